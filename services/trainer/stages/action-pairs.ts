/** Action DPO: pairs of actions from one state of the decision process, ranked by their exact values. */
import type { PreferenceStage } from "../../../shared/contracts/stages.js";
import { type DecisionProcess, isRejection, type ValueKind } from "../../../shared/domains/decision-process.js";
import { turnsOfMoves } from "../../../shared/domains/environment.js";
import { nextTurns, pose } from "../../../shared/episodes/rollouts/driver.js";
import { scriptedTranscript } from "../../../shared/episodes/rollouts/scripted.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { mean } from "../../../shared/util/statistics.js";
import type { Example } from "../learner/learner.js";
import type { RunContext } from "./context.js";
import { sequenceOf } from "./reference.js";
import type { Measures, StepContext } from "./stage.js";

/** Below every legal action. */
const ILLEGAL = -1;

function valueOfText(process: DecisionProcess, state: object, text: string, kind: ValueKind): number {
  const next = process.execute(state, text);
  return isRejection(next) ? ILLEGAL : process.actionValue(next, kind);
}

/**
 * Each state lies on a solver's path. The rejected action is the worst that the policy sampled there, and
 * the chosen one its best, or the solver's where it found no way to win.
 */
export async function actionPairs(
  context: RunContext,
  stage: PreferenceStage,
  kind: ValueKind,
  { random, call, stopwatch }: StepContext,
  weightsVersion: string | undefined,
): Promise<{ sides: Example[]; metrics: Measures }> {
  const { sampler, environment, tasks } = context;
  const process = environment.process as DecisionProcess;
  const places = await mapInTurns(Array.from({ length: stage.groups }), call.signal, () => {
    const task = pose(environment, tasks.draw(random));
    const path = process.solverPath(task, random);
    const depth = random.integer(0, path.length - 1);
    const transcript = scriptedTranscript(context, task, turnsOfMoves(process, path.slice(0, depth)), false);
    return {
      transcript,
      state: path[depth].state,
      weight: process.isHard(task) ? stage.hard_weight : 1,
    };
  });
  const settings = {
    n: stage.group_size,
    temperature: stage.temperature,
    seed: random.integer(0, 2 ** 31),
    weightsVersion,
  };
  const generations = await nextTurns(
    context,
    places.map(({ transcript }) => transcript),
    settings,
    call,
    stopwatch,
  );
  const values: number[] = [];
  const pairs = await mapInTurns(places, call.signal, ({ transcript, state, weight }, index): Example[] => {
    const sampled = generations
      .slice(index * stage.group_size, (index + 1) * stage.group_size)
      .map(({ text, tokenIds }) => ({ tokenIds, value: valueOfText(process, state, text, kind) }))
      .sort((a, b) => b.value - a.value);
    values.push(...sampled.map(({ value }) => value));
    const solvers = (): typeof sampled =>
      random
        .shuffled(process.legalActions(state))
        .map(({ text, next }) => ({
          tokenIds: sampler.model.tokenizer.encode(text, false),
          value: process.actionValue(next, kind),
        }))
        .sort((a, b) => b.value - a.value);
    const chosen = (sampled[0].value > 0 ? sampled : solvers())[0];
    const rejected = sampled[sampled.length - 1];
    const promptIds = transcript.asPrompt.tokenIds;
    return chosen.value > rejected.value
      ? [chosen, rejected].map(({ tokenIds }) => ({ ...sequenceOf({ promptIds, tokenIds }), weight }))
      : [];
  });
  const shareOf = (test: (value: number) => boolean): number => mean(values.map((value) => Number(test(value))));
  return {
    sides: pairs.flat(),
    metrics: {
      fresh_evaluations: generations.length,
      winning_actions: shareOf((value) => value > 0),
      action_rejections: shareOf((value) => value === ILLEGAL),
    },
  };
}
