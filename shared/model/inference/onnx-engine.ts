import { randomUUID } from "node:crypto";
import type { Generation, Reading, ReadingOptions, Readout, Sampling, ScoredSequence } from "../engine.js";
import { type PackedBatch, packSequences, unpack } from "../packing.js";
import { headOf, missingStepHead } from "../step-head.js";
import { maxLogitRows } from "./batches.js";
import { Branch } from "./branch.js";
import type { FedWeights, Job } from "./job.js";
import { Network, type NetworkPlan } from "./network.js";
import { PagePool } from "./page-pool.js";
import { cacheFeeds, type PagedSpan } from "./run-layout.js";
import { Sample, type Vocabulary } from "./sample.js";
import { Scheduler } from "./scheduler.js";
import { ReadingTap, renormalized, ScoringTap } from "./taps.js";
import { noTiles } from "./tile-window.js";

/** A larger group starts as several branches, so that it can be let in a part at a time. */
const MAX_BRANCH_SAMPLES = 64;
const MAX_PACKED_TOKENS = 1024;
const MIN_PACKED_TOKENS = 512;

type Call = Pick<Job, "weights" | "throwIfCancelled" | "onTokens">;

/** By default with a salt of its own, so that the result does not depend on what came before. */
function tappingJob(call: Call, temperature: number, salt: string = randomUUID()): Job {
  return {
    ...call,
    salt,
    shaping: { temperature, topK: 0, topP: 1, logprobsMode: "processed" },
    scoringTemperature: temperature,
  };
}

/** A compiled network with its cache. Any number of calls, under any weights that fit it, may be under way at once. */
export class OnnxEngine {
  readonly scheduler: Scheduler;

  private constructor(
    readonly network: Network,
    readonly pool: PagePool,
  ) {
    this.scheduler = new Scheduler(network, pool);
  }

  static async compile(plan: NetworkPlan, cacheBytes: number): Promise<OnnxEngine> {
    return new OnnxEngine(await Network.compile(plan), new PagePool(plan.config, cacheBytes));
  }

  async generate(
    prompts: readonly (readonly number[])[],
    sampling: Sampling,
    vocabulary: Vocabulary,
    call: Call,
  ): Promise<Generation> {
    const { n, promptLogprobs, cacheSalt = "" } = sampling;
    const job = {
      ...call,
      salt: cacheSalt,
      shaping: sampling,
      scoringTemperature: 1,
    };
    const samples = Array.from({ length: prompts.length * n }, (_, index) => new Sample(sampling, vocabulary, index));
    const scorings =
      promptLogprobs === undefined
        ? []
        : prompts.map((tokenIds) => new ScoringTap({ tokenIds, start: 1 }, 1, promptLogprobs));
    const branches: Branch[] = [];
    for (const [index, prompt] of prompts.entries()) {
      for (let first = 0; first < n; first += MAX_BRANCH_SAMPLES) {
        const members = samples.slice(index * n + first, index * n + Math.min(n, first + MAX_BRANCH_SAMPLES));
        const branch = new Branch(job, this.pool, [...prompt], members, first === 0 ? scorings[index] : undefined);
        branch.isFirstOfPrompt = first === 0;
        branches.push(branch);
      }
    }
    const cachedTokens = await this.scheduler.run(job, branches);
    return {
      completions: samples.map(({ completion }) => completion),
      promptScores: scorings.map(({ scores }) => scores),
      cachedTokens,
    };
  }

  /** Short sequences are packed as prefix trees. Long ones go through the cache in chunks, which bounds their memory. */
  async score(sequences: readonly ScoredSequence[], temperature: number, call: Call): Promise<number[][]> {
    const { config } = this.network;
    const batchTokens = Math.min(MAX_PACKED_TOKENS, Math.max(MIN_PACKED_TOKENS, maxLogitRows(config)));
    const isLong = ({ tokenIds, start }: ScoredSequence): boolean =>
      tokenIds.length > batchTokens && start < tokenIds.length;
    const short = sequences.map((sequence) => (isLong(sequence) ? { tokenIds: [], start: 1 } : sequence));
    const results: number[][] = sequences.map(() => []);
    for (const batch of packSequences(short, config, batchTokens)) {
      call.throwIfCancelled();
      const { logprobs } = await this.network.score(
        { ...call.weights.feeds, ...this.withEmptyCache(batch) },
        temperature,
      );
      unpack(batch, short, logprobs, results);
    }

    const long = [...sequences.entries()].filter(([, sequence]) => isLong(sequence));
    const scorings = long.map(([, sequence]) => new ScoringTap(sequence, temperature));
    const job = tappingJob(call, temperature);
    await this.scheduler.run(
      job,
      scorings.map((tap) => new Branch(job, this.pool, tap.sequence.tokenIds.slice(0, -1), [], tap)),
    );
    for (const [place, [index]] of long.entries())
      results[index] = scorings[place].scores.map(({ logprob }) => logprob);
    return results;
  }

  async read(readings: readonly Reading[], { hidden, salt }: ReadingOptions, call: Call): Promise<Readout[]> {
    const usesHead = readings.some(({ candidates }) => !candidates);
    if (usesHead && headOf(new Map(Object.entries(call.weights.feeds))).size === 0) throw missingStepHead();
    const job = { ...tappingJob(call, 1, salt), wantsHidden: hidden || usesHead };
    const taps = readings.map((reading) => new ReadingTap(reading));
    const branches = taps
      .filter(({ places }) => places.length > 0)
      .map((tap) => new Branch(job, this.pool, tap.reading.tokenIds.slice(0, Number(tap.places.at(-1)) + 1), [], tap));
    await this.scheduler.run(job, branches);
    const readouts: Readout[] = [];
    for (const { reading, logprobs, hidden: states } of taps) {
      const ofHead =
        !reading.candidates && states.length > 0 && (await this.network.stepLogits(call.weights.feeds, states));
      readouts.push({
        logprobs: ofHead ? ofHead.map(renormalized) : logprobs,
        hidden: hidden ? states.map((state) => [...state]) : undefined,
      });
    }
    return readouts;
  }

  /** Frees the cached pages of weights that will not be asked for again. */
  forget({ name }: FedWeights): void {
    this.pool.forget(`${name}/`);
  }

  private withEmptyCache({ feeds }: PackedBatch): PackedBatch["feeds"] {
    const { config } = this.network;
    const [rows, width] = feeds.token_ids.shape;
    const spans = Array<PagedSpan>(rows).fill({ pages: [], from: 0, to: 0 });
    return { ...feeds, ...this.pool.feeds(), ...cacheFeeds(config, spans, width), ...noTiles(config, rows) };
  }
}
