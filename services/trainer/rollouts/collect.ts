/** Samples and scores groups of rollouts. */
import type { Task, Unscored } from "../../../shared/contracts/rewards.js";
import { RewardloopError } from "../../../shared/errors.js";
import { mapInTurns } from "../../../shared/event-loop.js";
import { hashParts } from "../../../shared/random.js";
import type { RolloutContext, StepCall } from "../context.js";
import { Stopwatch } from "../stopwatch.js";
import { isScored, type Rollout } from "./rollout.js";
import type { SpeechSettings } from "./speaker.js";

/** Keeps each request well inside the services' limits on choices, reply size and body size. */
const MAX_ROLLOUTS_PER_REQUEST = 1024;
const TOKENS_PER_REQUEST = 2 ** 20;
/** Sampling goes in about this many parts, so that each is scored while the next is sampled. */
const PARTS = 4;
/** A smaller part would lose more in batching than it gains in overlap. */
const MIN_PART_ROLLOUTS = 128;

export interface RolloutRequest extends Omit<SpeechSettings, "maxTokens"> {
  tasks: readonly Task[];
  /** The number of the first group. 0 by default. */
  firstGroup?: number;
}

/** How many sequences of `length` tokens one request to a service should carry. */
export function sequencesPerRequest(length: number): number {
  return Math.max(1, Math.min(MAX_ROLLOUTS_PER_REQUEST, Math.floor(TOKENS_PER_REQUEST / length)));
}

/** One group of rollouts for each task, in order. The parts are sampled one at a time, so their batches always repeat. */
export async function collectRollouts(
  { scenario, environment, speaker, clients }: RolloutContext,
  { tasks, firstGroup = 0, ...settings }: RolloutRequest,
  call: StepCall,
  stopwatch = new Stopwatch(),
): Promise<Rollout[][]> {
  const { n } = settings;
  const prompts = await mapInTurns(tasks, call.signal, (task) => speaker.encode(environment.prompt(task)));
  const longest = prompts.reduce((most, { tokenIds }) => Math.max(most, tokenIds.length), 0);
  const partRollouts = Math.min(
    sequencesPerRequest(longest + scenario.max_tokens),
    Math.max(MIN_PART_ROLLOUTS, (tasks.length * n) / PARTS),
  );
  const partGroups = Math.max(1, Math.floor(partRollouts / n));

  const groups: Rollout[][] = tasks.map(() => []);
  let scoring: Promise<void> = Promise.resolve();
  for (let first = 0; first < tasks.length; first += partGroups) {
    const part = { ...settings, maxTokens: scenario.max_tokens, seed: hashParts(settings.seed, first) };
    const sampling = stopwatch.time("sample", () =>
      speaker.speak(prompts.slice(first, first + partGroups), part, call),
    );
    const [speeches] = await Promise.all([sampling, scoring]);
    const placeOf = (index: number): number => first + Math.floor(index / n);
    const items = speeches.map(({ text }, index) => {
      const place = placeOf(index);
      return {
        completion: text,
        task: tasks[place],
        prompt: prompts[place].messages.map(({ content }) => content).join("\n"),
        group: firstGroup + place,
      };
    });
    scoring = stopwatch.time("reward", async () => {
      for (const [index, result] of (await clients.verifier.score(scenario.reward, items, call)).entries()) {
        const [{ text: _text, ...speech }, { completion, task, group }] = [speeches[index], items[index]];
        const promptIds = prompts[placeOf(index)].tokenIds;
        groups[placeOf(index)].push({
          ...speech,
          group,
          task,
          completion,
          promptIds,
          mask: speech.tokenIds.map(() => 1),
          result,
        });
      }
    });
  }
  await scoring;
  return groups;
}

/** A run cannot go on if nothing was scored. */
export function requireScores(groups: Rollout[][]): Rollout[][] {
  const all = groups.flat();
  if (all.length === 0 || all.some(isScored)) return groups;
  const { error } = all[0].result as Unscored;
  throw new RewardloopError(
    "nothing_scored",
    `the verifier could score none of ${all.length} rollouts: ${error.message}`,
    502,
  );
}
