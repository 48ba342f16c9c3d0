/** DPO and IPO, on pairs from a file or on the best and worst of each sampled group. */
import type { PreferenceStage } from "../../../shared/contracts/stages.js";
import { collectScored } from "../../../shared/episodes/rollouts/collect.js";
import { isScored, rolloutRecord } from "../../../shared/episodes/rollouts/rollout.js";
import { Epochs } from "../../../shared/episodes/tasks/epochs.js";
import { openTaskFile } from "../../../shared/episodes/tasks/file.js";
import type { TaskRow } from "../../../shared/episodes/tasks/task-file.js";
import type { Rollout } from "../../../shared/episodes/vocabulary.js";
import type { ColumnMapping } from "../../../shared/rows/column-names.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import type { Random } from "../../../shared/util/random.js";
import { mean, sum } from "../../../shared/util/statistics.js";
import type { Example } from "../learner/learner.js";
import { actionPairs } from "./action-pairs.js";
import type { RunContext } from "./context.js";
import { sequenceOf } from "./reference.js";
import { drawTasks, rolloutMeasures, withReference } from "./sampling.js";
import { exampleOf } from "./sft.js";
import type { Measures, StageRunner, StepContext } from "./stage.js";

/** `sides` holds each pair's chosen example, then its rejected one. */
async function learnFromPairs(
  context: RunContext,
  stage: PreferenceStage,
  step: StepContext,
  sides: readonly Example[],
): Promise<Measures> {
  if (sides.length === 0) return { pairs: 0 };
  const examples = await withReference(context, sides, 1, step);
  const { logprobs } = await step.update(examples, { name: stage.type, beta: stage.beta });
  const gains = examples.map(({ mask, referenceLogprobs = [] }, index) =>
    sum(logprobs[index].map((logprob, token) => (mask?.[token] ?? 1) * (logprob - referenceLogprobs[token]))),
  );
  const chosen = gains.filter((_, index) => index % 2 === 0);
  const rejected = gains.filter((_, index) => index % 2 === 1);
  return {
    pairs: chosen.length,
    chosen_log_ratio: mean(chosen),
    rejected_log_ratio: mean(rejected),
    preference_accuracy: mean(chosen.map((gain, index) => Number(gain > rejected[index]))),
  };
}

/** Nothing if all its scored rollouts earned the same. */
function bestAndWorst(group: readonly Rollout[]): Rollout[] {
  const ranked = group.filter(isScored).sort((a, b) => b.result.reward - a.result.reward);
  const best = ranked[0];
  const worst = ranked[ranked.length - 1];
  return best?.result.reward > worst?.result.reward ? [best, worst] : [];
}

function rankedPairs(context: RunContext, stage: PreferenceStage): StageRunner {
  return {
    async step(step) {
      const weightsVersion = stage.sample_from === "reference" ? step.referenceVersion : await step.currentVersion();
      if (stage.ranked_by !== "verifier") {
        const { sides, metrics } = await actionPairs(context, stage, stage.ranked_by, step, weightsVersion);
        return { metrics: { ...metrics, ...(await learnFromPairs(context, stage, step, sides)) } };
      }
      const request = {
        tasks: await drawTasks(context, stage.groups, step),
        n: stage.group_size,
        temperature: stage.temperature,
        weightsVersion,
        seed: step.random.integer(0, 2 ** 31),
      };
      const groups = await collectScored(context, request, step.call, step.stopwatch);
      const sides = groups.flatMap(bestAndWorst);
      const learned = await learnFromPairs(
        context,
        stage,
        step,
        sides.map((side) => ({ ...sequenceOf(side), mask: side.mask })),
      );
      const roles = new Map(sides.map((side, index) => [side, index % 2 === 0 ? "chosen" : "rejected"]));
      return {
        metrics: { ...rolloutMeasures(groups), zero_variance_groups: groups.length - sides.length / 2, ...learned },
        rollouts: groups.flat().map((rollout) => ({ ...rolloutRecord(rollout), preference: roles.get(rollout) })),
      };
    },
  };
}

export async function readPairs({ files }: RunContext, name: string, columns: ColumnMapping = {}): Promise<TaskRow[]> {
  const rows = await openTaskFile(name, "pairs", { columns }, files);
  const lacking = rows.find(({ chosen, rejected }) => !chosen || !rejected);
  if (lacking)
    throw new RewardloopError(
      "invalid_recipe",
      `${lacking.place}: a pair needs text or messages in chosen and rejected`,
    );
  const training = rows.filter(({ task }) => !files.within?.isHeldOut(task));
  if (training.length === 0) throw new RewardloopError("invalid_recipe", `every pair of ${name} is on a held-out task`);
  return training;
}

async function filedPairs(context: RunContext, stage: PreferenceStage, name: string): Promise<StageRunner> {
  const epochs = new Epochs(await readPairs(context, name, stage.pair_columns), context.files.seed);
  const nextPair = (random: Random): Example[] => {
    const { task, chosen = "", rejected = "" } = epochs.next();
    return [chosen, rejected].map((completion) => exampleOf(context, { task, completion, written: true }, random));
  };
  return {
    save: () => epochs.save(),
    restore: (saved) => epochs.restore(saved),
    async step(step) {
      const pairs = await step.stopwatch.time("data", () =>
        mapInTurns(Array.from({ length: stage.groups }), step.call.signal, () => nextPair(step.random)),
      );
      return { metrics: await learnFromPairs(context, stage, step, pairs.flat()) };
    },
  };
}

export async function preferenceStage(context: RunContext, stage: PreferenceStage): Promise<StageRunner> {
  return stage.pairs ? filedPairs(context, stage, stage.pairs) : rankedPairs(context, stage);
}
