import type { SftStage } from "../../../shared/contracts/stages.js";
import type { Demonstration } from "../../../shared/domains/task-kind.js";
import { VERBATIM } from "../../../shared/episodes/environments/single-turn.js";
import { scriptedTranscript, scriptFor } from "../../../shared/episodes/rollouts/scripted.js";
import { checkTokens } from "../../../shared/serving/tokens.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import type { Random } from "../../../shared/util/random.js";
import { mean } from "../../../shared/util/statistics.js";
import type { Example } from "../learner/learner.js";
import type { RunContext } from "./context.js";
import { sequenceOf } from "./reference.js";
import { openMix } from "./sft-mix.js";
import type { StageRunner } from "./stage.js";

export function exampleOf(context: RunContext, demonstration: Demonstration, random: Random): Example {
  const { sampler } = context;
  const environment = demonstration.verbatim ? VERBATIM : context.environment;
  const { model } = sampler;
  const { task, turns } = scriptFor(
    environment,
    demonstration,
    random,
    (text) => model.tokenizer.encode(text, false).length,
  );
  const { prompt, tokenIds, mask } = scriptedTranscript({ sampler, environment }, task, turns);
  const sequence = sequenceOf({ promptIds: prompt.tokenIds, tokenIds });
  checkTokens(model, "a prompt with its trace", sequence.tokenIds);
  return { ...sequence, mask };
}

/** Cross-entropy on the response tokens of demonstrations. */
export async function sftStage(context: RunContext, stage: SftStage): Promise<StageRunner> {
  const mix = await openMix(context, stage);
  return {
    async step({ random, call, stopwatch, update }) {
      const examples = await stopwatch.time("data", () =>
        mapInTurns(Array.from({ length: stage.batch_size }), call.signal, () => {
          const part = mix.draw(random);
          return exampleOf(part, part.tasks.demonstrate(random), random);
        }),
      );
      await update(examples, { name: "cross_entropy" });
      return { metrics: { length_mean: mean(examples.map(({ tokenIds, start }) => tokenIds.length - start)) } };
    },
  };
}
