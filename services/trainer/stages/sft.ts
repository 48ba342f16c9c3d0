import type { SftStage } from "../../../shared/contracts/recipe.js";
import { RewardloopError } from "../../../shared/errors.js";
import { mapInTurns } from "../../../shared/event-loop.js";
import type { Random } from "../../../shared/random.js";
import { checkTokens } from "../../../shared/serving/tokens.js";
import { mean } from "../../../shared/statistics.js";
import type { RunContext } from "../context.js";
import type { Example } from "../learner/learner.js";
import { encodePrompt, renderPrompt } from "../prompts.js";
import type { StepContext, StepOutcome } from "./stage.js";

/** Prompts with the completions to imitate, each closed by the end token. */
export function drawDemonstrations(
  { recipe, model, tasks }: Omit<RunContext, "clients">,
  count: number,
  random: Random,
  signal: AbortSignal,
): Promise<Example[]> {
  const { tokenizer } = model;
  const [endTokenId] = tokenizer.endTokenIds;
  if (endTokenId === undefined)
    throw new RewardloopError(
      "invalid_model",
      "the model has no end token to teach; set eos_token_id in its config.json",
    );
  return mapInTurns(Array.from({ length: count }), signal, () => {
    const { task, completion } = tasks.demonstrate(random);
    const promptIds = encodePrompt({ recipe, model }, renderPrompt(recipe.prompt, task));
    const tokenIds = [...promptIds, ...tokenizer.encode(completion, false), endTokenId];
    checkTokens(model, "a prompt with its trace", tokenIds);
    return { tokenIds, start: promptIds.length };
  });
}

/** Cross-entropy on the response tokens of demonstrations. */
export async function sftStep(context: RunContext, stage: SftStage, step: StepContext): Promise<StepOutcome> {
  const examples = await step.stopwatch.time("data", () =>
    drawDemonstrations(context, stage.batch_size, step.random, step.call.signal),
  );
  const { loss, entropy } = await step.stopwatch.time("learn", () =>
    step.learner.forwardBackward(examples, { name: "cross_entropy" }),
  );
  const length_mean = mean(examples.map(({ tokenIds, start }) => tokenIds.length - start));
  return {
    metrics: { reward_mean: null, fresh_groups: 0, replay_groups: 0, loss, entropy, length_mean },
    rollouts: [],
  };
}
