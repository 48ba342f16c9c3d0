/** A thread that scores. The pool ends it if one item takes too long. */

import { workerData } from "node:worker_threads";
import type { PuzzleQuestion } from "../../../shared/contracts/countdown.js";
import type { RewardResult } from "../../../shared/contracts/rewards.js";
import { CompletionReader } from "../../../shared/reading/reading.js";
import type { ReadingSettings } from "../../../shared/reading/settings.js";
import type { Ranges, ReadItem } from "../../../shared/rewards/definition.js";
import { readItem } from "../../../shared/rewards/items.js";
import { serveWorker } from "../../../shared/worker/serve.js";
import type { Config } from "../config.js";
import { analyse } from "../countdown/analysis.js";
import { loadRewards } from "../custom-rewards.js";
import { withBundled } from "../decisions/bundled-rulebooks.js";
import type { Reward } from "../reward.js";
import { type Entry, entryScorer } from "./scoring.js";

export interface WorkerSetup extends Pick<Config, "modules" | "rulebooks"> {
  /** Shared memory that holds the index of the entry being scored, which is the one to blame for a stall. */
  progress: Int32Array;
}

export interface Job {
  reward: string;
  given: Record<string, unknown>;
  reading: ReadingSettings;
  innerRanges: Ranges[];
  entries: Entry[];
  /** No further entry is begun after this long, so that other requests get their turn. */
  turnMilliseconds: number;
}

const { modules, rulebooks: own, progress } = workerData as WorkerSetup;
const rulebooks = withBundled(own);
let rewards: Map<string, Reward>;

const api = {
  async load(_: null) {
    rewards = await loadRewards(modules);
  },

  /** The results of the first entries: at least one, and as many more as fit in the turn. */
  async score({ reward: name, given, reading, innerRanges, entries, turnMilliseconds }: Job) {
    const reward = rewards.get(name) as Reward;
    const reader = new CompletionReader(reading);
    const score = entryScorer(reward, reward.parameters.parse(given), reader, { rulebooks, innerRanges });
    const turnEnd = performance.now() + turnMilliseconds;
    const results: RewardResult[] = [];
    do {
      Atomics.store(progress, 0, results.length);
      results.push(await score(entries[results.length]));
    } while (results.length < entries.length && performance.now() < turnEnd);
    return results;
  },

  sameAnswers({
    reward: name,
    given,
    reading,
    items,
  }: Pick<Job, "reward" | "given" | "reading"> & { items: unknown[] }) {
    const reward = rewards.get(name) as Reward;
    const reader = new CompletionReader(reading);
    const read = items.map((item) => readItem(reward, item, reader));
    const places = [...read.keys()].filter((place) => !("error" in read[place]));
    const valid = places.map((place) => read[place] as ReadItem);
    const sameAs = Array<number | null>(items.length).fill(null);
    const firsts = reward.sameAnswers?.(valid, reward.parameters.parse(given)) ?? [];
    for (const [index, first] of firsts.entries()) sameAs[places[index]] = first === null ? null : places[first];
    return sameAs;
  },

  analyse: (question: PuzzleQuestion) => analyse(question),
};

export type ScoringWorkerApi = typeof api;

serveWorker(api);
