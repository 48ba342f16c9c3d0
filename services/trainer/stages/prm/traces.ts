import { encodeMarked, stepTokenId, type Trace } from "../../../../shared/judging/marked-steps.js";
import type { JudgePrompt } from "../../../../shared/judging/prompts.js";
import type { ModelDefinition } from "../../../../shared/model/definition.js";
import type { Reading } from "../../../../shared/model/engine.js";
import { checkTokens } from "../../../../shared/serving/tokens.js";
import type { Example } from "../../learner/learner.js";

export function headReading(model: ModelDefinition, prompt: JudgePrompt, trace: Trace): Reading {
  const stepToken = stepTokenId(model.tokenizer);
  const { tokenIds, traces } = encodeMarked(model.tokenizer, prompt, [trace], () => stepToken);
  checkTokens(model, "a problem with its steps", tokenIds);
  return { tokenIds, places: traces[0].replies };
}

/** Scores one of the head's two outputs at each step token. */
export function headExample(
  { tokenIds, places }: Reading,
  targets: readonly number[],
  weights: readonly number[] = [],
): Example {
  const spread = (values: readonly number[]): number[] => {
    const all = Array<number>(tokenIds.length - places[0]).fill(0);
    for (const [step, value] of values.entries()) all[places[step] - places[0]] = value;
    return all;
  };
  // A learner scores a place by the token after it, so one is added that nothing reads.
  return {
    tokenIds: [...tokenIds, 0],
    start: places[0] + 1,
    targetIds: spread(targets),
    mask: spread(places.map(() => 1)),
    advantages: spread(weights),
  };
}
