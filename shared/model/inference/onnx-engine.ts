import { randomUUID } from "node:crypto";
import { HIDDEN } from "../decoder.js";
import type { Generation, Sampling, ScoredSequence } from "../engine.js";
import { type PackedBatch, packSequences, unpack } from "../packing.js";
import { maxLogitRows } from "./batches.js";
import { Branch, type Scoring } from "./branch.js";
import type { FedWeights, Job } from "./job.js";
import { Network, type NetworkPlan } from "./network.js";
import { PAGE_TOKENS, PagePool } from "./page-pool.js";
import { Sample, type Vocabulary } from "./sample.js";
import { Scheduler } from "./scheduler.js";

/** A larger group starts as several branches, so that it can be let in a part at a time. */
const MAX_BRANCH_SAMPLES = 64;
const MAX_PACKED_TOKENS = 1024;
const MIN_PACKED_TOKENS = 512;

type Call = Pick<Job, "weights" | "throwIfCancelled" | "onTokens">;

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
      scoring: { temperature: 1, likeliest: promptLogprobs },
    };
    const samples = Array.from({ length: prompts.length * n }, (_, index) => new Sample(sampling, vocabulary, index));
    const scorings =
      promptLogprobs === undefined ? [] : prompts.map((tokenIds): Scoring => ({ tokenIds, start: 1, scores: [] }));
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
      unpack(
        batch,
        short,
        await this.network.score({ ...call.weights.feeds, ...this.withBlankCache(batch) }, temperature),
        results,
      );
    }

    const long = [...sequences.entries()].filter(([, sequence]) => isLong(sequence));
    const scorings = long.map(([, sequence]): Scoring => ({ ...sequence, scores: [] }));
    const shaping = { temperature, topK: 0, topP: 1, logprobsMode: "processed" } as const;
    // A salt of its own, so that the result does not depend on what came before.
    const job = { ...call, salt: randomUUID(), shaping, scoring: { temperature } };
    await this.scheduler.run(
      job,
      scorings.map((scoring) => new Branch(job, this.pool, scoring.tokenIds.slice(0, -1), [], scoring)),
    );
    for (const [place, [index]] of long.entries())
      results[index] = scorings[place].scores.map(({ logprob }) => logprob);
    return results;
  }

  /** Frees the cached pages of weights that will not be asked for again. */
  forget({ name }: FedWeights): void {
    this.pool.forget(`${name}/`);
  }

  /** The graph always reads at least one page, so a packed batch gets a blank one that no token sees. */
  private withBlankCache({ feeds }: PackedBatch): PackedBatch["feeds"] {
    const [rows, width] = feeds.token_ids.shape;
    const keys = PAGE_TOKENS + width;
    const data = new Float32Array(rows * width * keys).fill(HIDDEN);
    for (let line = 0; line < rows * width; line++)
      data.set(feeds.mask.data.subarray(line * width, (line + 1) * width), line * keys + PAGE_TOKENS);
    return { ...feeds, ...this.pool.feeds(Array(rows).fill([]), 1), mask: { shape: [rows, width, keys], data } };
  }
}
