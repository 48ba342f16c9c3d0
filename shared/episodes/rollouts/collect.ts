/** Samples and scores groups of rollouts. */
import { randomUUID } from "node:crypto";
import type { VerifierClient } from "../../client/rewards.js";
import type { StepCall } from "../../client/step-call.js";
import type { Item, RewardResult, RewardSpec, Task } from "../../contracts/rewards.js";
import { RewardloopError } from "../../util/errors.js";
import { mapInTurns } from "../../util/event-loop.js";
import { hashParts } from "../../util/random.js";
import type { RolloutContext } from "../context.js";
import type { Rollout } from "../vocabulary.js";
import { pose, type RolloutStrategy, runEpisodes, type Trajectory, type TurnSettings } from "./driver.js";
import { policyTokens, rolloutOf } from "./rollout.js";
import { Stopwatch } from "./stopwatch.js";
import { promptForReward } from "./transcript.js";

/** Keeps each request well inside the services' limits on choices, reply size and body size. */
const MAX_ROLLOUTS_PER_REQUEST = 1024;
const TOKENS_PER_REQUEST = 2 ** 20;
/** Sampling goes in about this many parts, so that each is scored while the next is sampled. */
const PARTS = 4;
/** A smaller part would lose more in batching than it gains in overlap. */
const MIN_PART_ROLLOUTS = 128;
/** How often rollouts that an outage left wholly unscored are sampled again. */
const MAX_REPLAYS = 3;

export interface RolloutRequest extends TurnSettings {
  tasks: readonly Task[];
  /** The number of the first group. 0 by default. */
  firstGroup?: number;
  /** In place of plain sampling, such as a search. */
  strategy?: RolloutStrategy;
}

/** How many sequences of `length` tokens one request to a service should carry. */
export function sequencesPerRequest(length: number): number {
  return Math.max(1, Math.min(MAX_ROLLOUTS_PER_REQUEST, Math.floor(TOKENS_PER_REQUEST / length)));
}

export function itemOf({ transcript, completion, episode }: Trajectory, task: Task, group?: number): Item {
  const { messages } = transcript.prompt;
  return {
    completion,
    task,
    prompt: promptForReward(transcript.prompt),
    group,
    episode,
    prompt_messages: messages.length > 1 ? messages : undefined,
    completion_tokens: policyTokens(transcript.turns),
  };
}

export async function scoreInParts(
  verifier: VerifierClient,
  reward: RewardSpec,
  items: readonly Item[],
  call: StepCall,
): Promise<RewardResult[]> {
  const perRequest = sequencesPerRequest(items.reduce((most, item) => Math.max(most, JSON.stringify(item).length), 1));
  const parts: RewardResult[][] = [];
  for (let first = 0; first < items.length; first += perRequest)
    parts.push(await verifier.score(reward, items.slice(first, first + perRequest), call));
  return parts.flat();
}

/** As `Promise.all`, but a failure waits for the rest, so that no episode outlives it. */
async function allEnded<Work extends readonly Promise<unknown>[] | []>(
  work: Work,
): Promise<{ -readonly [At in keyof Work]: Awaited<Work[At]> }> {
  await Promise.allSettled(work);
  return Promise.all(work);
}

/** A group that is more than its environment may hold at once is run a few episodes at a time. */
async function runPart(
  context: RolloutContext,
  tasks: readonly Task[],
  { strategy = runEpisodes, ...settings }: TurnSettings & { strategy?: RolloutStrategy },
  call: StepCall,
  stopwatch: Stopwatch,
): Promise<Trajectory[]> {
  const most = context.environment.maxEpisodes ?? Infinity;
  const trajectories: Trajectory[] = [];
  for (let first = 0; first < settings.n; first += most) {
    const seed = first === 0 ? settings.seed : hashParts(settings.seed, "from", first);
    // One salt for all the turns, which then reuse each other's cache, and nothing that an earlier attempt left.
    trajectories.push(
      ...(await strategy(
        context,
        tasks,
        { ...settings, n: Math.min(most, settings.n - first), seed, salt: randomUUID() },
        call,
        stopwatch,
      )),
    );
  }
  return trajectories;
}

/** One group of rollouts for each task, in order. Each lane runs one part at a time. */
export async function collectRollouts(
  context: RolloutContext,
  { tasks: given, firstGroup = 0, ...settings }: RolloutRequest,
  call: StepCall,
  stopwatch = new Stopwatch(),
): Promise<Rollout[][]> {
  const { scenario, environment, clients } = context;
  const { n } = settings;
  const lanes = environment.maxEpisodes ? 1 : (context.lanes ?? 1);
  const tasks = await mapInTurns(given, call.signal, (task) => pose(environment, task));
  const longest = tasks.reduce((most, task) => Math.max(most, JSON.stringify(task).length), 0);
  const limits = [
    sequencesPerRequest(longest + scenario.max_tokens),
    Math.max(MIN_PART_ROLLOUTS, (tasks.length * n) / Math.max(PARTS, lanes)),
    environment.maxEpisodes ?? Infinity,
  ];
  const partGroups = Math.max(1, Math.floor(Math.min(...limits) / n));

  const groups: Rollout[][] = tasks.map(() => []);
  async function score(trajectories: readonly Trajectory[], first: number): Promise<void> {
    const placeOf = (index: number): number => first + Math.floor(index / n);
    const items = trajectories.flatMap((each, index) =>
      each.error ? [] : [itemOf(each, tasks[placeOf(index)], firstGroup + placeOf(index))],
    );
    const results = (await clients.verifier.score(scenario.reward, items, call)).values();
    for (const [index, each] of trajectories.entries()) {
      const result: RewardResult = each.error
        ? { reward: null, error: each.error }
        : (results.next().value as RewardResult);
      groups[placeOf(index)].push(rolloutOf(each, firstGroup + placeOf(index), tasks[placeOf(index)], result));
    }
  }
  const firsts = Array.from({ length: Math.ceil(tasks.length / partGroups) }, (_, part) => part * partGroups).values();
  async function lane(): Promise<void> {
    let scoring: Promise<void> = Promise.resolve();
    for (const first of firsts) {
      const part = { ...settings, seed: hashParts(settings.seed, first) };
      const [trajectories] = await allEnded([
        runPart(context, tasks.slice(first, first + partGroups), part, call, stopwatch),
        scoring,
      ]);
      scoring = stopwatch.time("reward", () => score(trajectories, first));
    }
    await scoring;
  }
  await allEnded(Array.from({ length: lanes }, lane));
  return groups;
}

/**
 * A run cannot go on if nothing was scored, unless the fault is with these tasks alone. Where the sandbox or the judge is down,
 * it waits for it and samples them again.
 */
export async function collectScored(
  context: RolloutContext,
  request: RolloutRequest,
  call: StepCall,
  stopwatch?: Stopwatch,
): Promise<Rollout[][]> {
  for (let replays = 0; ; replays++) {
    const groups = await collectRollouts(context, request, call, stopwatch);
    const all = groups.flat();
    const errors = all.flatMap(({ result }) => (result.reward === null ? [result.error] : []));
    const error = errors.find(({ code }) => code !== "invalid_task");
    if (!error || errors.length < all.length) return groups;
    const absent = { unreachable: context.clients.sandbox, judge_unreachable: context.clients.judge }[error.code];
    if (!absent || replays === MAX_REPLAYS)
      throw new RewardloopError(
        "nothing_scored",
        `none of ${all.length} rollouts could be scored: ${error.message}`,
        502,
      );
    await absent.ready(call);
  }
}
