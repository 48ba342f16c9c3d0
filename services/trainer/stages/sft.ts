import type { SftStage } from "../../../shared/contracts/stages.js";
import { mapInTurns } from "../../../shared/event-loop.js";
import { checkTokens } from "../../../shared/serving/tokens.js";
import { mean } from "../../../shared/statistics.js";
import type { RunContext } from "../context.js";
import type { Example } from "../learner/learner.js";
import { sequenceOf } from "../rollouts/reference.js";
import type { Demonstration } from "../tasks/source.js";
import type { StageRunner } from "./stage.js";

export function exampleOf({ speaker, environment }: RunContext, { task, completion }: Demonstration): Example {
  const sequence = sequenceOf({
    promptIds: speaker.encode(environment.prompt(task)).tokenIds,
    tokenIds: speaker.encodeReply(completion),
  });
  checkTokens(speaker.model, "a prompt with its trace", sequence.tokenIds);
  return sequence;
}

/** Cross-entropy on the response tokens of demonstrations. */
export function sftStage(context: RunContext, stage: SftStage): StageRunner {
  return {
    async step({ random, call, stopwatch, update }) {
      const examples = await stopwatch.time("data", () =>
        mapInTurns(Array.from({ length: stage.batch_size }), call.signal, () =>
          exampleOf(context, context.tasks.demonstrate(random)),
        ),
      );
      await update(examples, { name: "cross_entropy" });
      return { metrics: { length_mean: mean(examples.map(({ tokenIds, start }) => tokenIds.length - start)) } };
    },
  };
}
