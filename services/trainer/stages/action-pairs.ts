/** Action DPO: pairs of actions from one state of the decision process, ranked by their exact values. */
import type { PreferenceStage } from "../../../shared/contracts/stages.js";
import { solverPath } from "../../../shared/episodes/environments/decision/environment.js";
import {
  actionValue,
  execute,
  legalActions,
  type State,
  type ValueKind,
} from "../../../shared/episodes/environments/decision/process.js";
import { nextTurns, pose } from "../../../shared/episodes/rollouts/driver.js";
import { scriptedTranscript } from "../../../shared/episodes/rollouts/scripted.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { mean } from "../../../shared/util/statistics.js";
import type { Example } from "../learner/learner.js";
import type { RunContext } from "./context.js";
import { sequenceOf } from "./reference.js";
import type { Measures, StepContext } from "./stage.js";

const FIRST_HARD_LEVEL = 7;
/** Below every legal action. */
const ILLEGAL = -1;

function valueOfText(state: State, text: string, kind: ValueKind): number {
  const next = execute(state, text);
  return "cause" in next ? ILLEGAL : actionValue(next, kind);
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
  const places = await mapInTurns(Array.from({ length: stage.groups }), call.signal, () => {
    const task = pose(environment, tasks.draw(random));
    const path = solverPath(task, random);
    const depth = random.integer(0, path.length - 1);
    const transcript = scriptedTranscript(
      context,
      task,
      path.slice(0, depth).flatMap(({ turns }) => turns),
      false,
    );
    return {
      transcript,
      state: path[depth].state,
      weight: Number(task.level) >= FIRST_HARD_LEVEL ? stage.hard_weight : 1,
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
      .map(({ text, tokenIds }) => ({ tokenIds, value: valueOfText(state, text, kind) }))
      .sort((a, b) => b.value - a.value);
    values.push(...sampled.map(({ value }) => value));
    const solvers = (): typeof sampled =>
      random
        .shuffled(legalActions(state))
        .map(({ text, next }) => ({
          tokenIds: sampler.model.tokenizer.encode(text, false),
          value: actionValue(next, kind),
        }))
        .sort((a, b) => b.value - a.value);
    const [chosen, rejected] = [(sampled[0].value > 0 ? sampled : solvers())[0], sampled[sampled.length - 1]];
    const promptIds = transcript.asPrompt.tokenIds;
    return chosen.value > rejected.value
      ? [chosen, rejected].map(({ tokenIds }) => ({ ...sequenceOf({ promptIds, tokenIds }), weight }))
      : [];
  });
  const shareOf = (test: (value: number) => boolean): number => mean(values.map((value) => Number(test(value))));
  return {
    sides: pairs.flat(),
    metrics: {
      winning_actions: shareOf((value) => value > 0),
      action_rejections: shareOf((value) => value === ILLEGAL),
    },
  };
}
