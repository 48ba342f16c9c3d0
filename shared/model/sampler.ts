import type { DecoderConfig } from "./config.js";
import { buildDecoder, type DecoderFeeds, HIDDEN } from "./decoder.js";
import { Distribution } from "./distribution.js";
import type { Completion, Sampling } from "./engine.js";
import { type Feeds, Program } from "./graph/program.js";
import { cacheBytesPerToken, cacheInputs, cacheOutputs, KvCache } from "./kv-cache.js";
import { Parameters } from "./parameters.js";
import { Sample, type Vocabulary } from "./sample.js";
import { indexVector, type Weights } from "./tensor.js";

/** A request's samples are decoded in waves, so that its memory is bounded whatever its size. */
const MAX_WAVE_SAMPLES = 512;
const MAX_WAVE_CACHE_BYTES = 2 ** 30;
const PREFILL_TOKENS = 1024;

/**
 * Samples that have been identical so far. They share one cache slot and one row of the batch,
 * and part only when they draw different tokens. A group starts as one branch: one prefill.
 */
interface Branch {
  samples: Sample[];
  /** Tokens that are not in the cache yet. */
  unseen: readonly number[];
}

export interface SamplingJob {
  /** The weights that the sampler was not compiled with. */
  fed: Weights;
  vocabulary: Vocabulary;
  prompts: readonly (readonly number[])[];
  sampling: Sampling;
  throwIfCancelled: () => void;
}

function stepFeeds(chunks: readonly (readonly number[])[], lengths: readonly number[], capacity: number): DecoderFeeds {
  const width = Math.max(...chunks.map((chunk) => chunk.length));
  const keys = capacity + width;
  const shape = [chunks.length, width];
  const tokenIds = new Int32Array(chunks.length * width);
  const positions = new Int32Array(chunks.length * width);
  const mask = new Float32Array(chunks.length * width * keys).fill(HIDDEN);
  for (const [row, chunk] of chunks.entries()) {
    for (let offset = 0; offset < chunk.length; offset++) {
      const place = row * width + offset;
      tokenIds[place] = chunk[offset];
      positions[place] = lengths[row] + offset;
      mask.fill(0, place * keys, place * keys + lengths[row]);
      mask.fill(0, place * keys + capacity, place * keys + capacity + offset + 1);
    }
  }
  return {
    token_ids: { shape, data: tokenIds },
    positions: { shape, data: positions },
    mask: { shape: [...shape, keys], data: mask },
    logit_places: indexVector(chunks.map((chunk, row) => row * width + Math.max(0, chunk.length - 1))),
  };
}

/** Draws a token for every sample of a branch, and groups those that go on by what they drew. */
function advance(branch: Branch, distribution: Distribution): Branch[] {
  const children: Branch[] = [];
  for (const sample of branch.samples) {
    const tokenId = sample.extend(distribution);
    if (sample.finished) continue;
    const sibling = children.find((child) => child.unseen[0] === tokenId);
    if (sibling) sibling.samples.push(sample);
    else children.push({ samples: [sample], unseen: [tokenId] });
  }
  return children;
}

/** Gives each child a copy of its parent's slot, keeping the live slots contiguous from 0. */
function assignSlots(childrenBySlot: readonly Branch[][], cache: KvCache): Branch[] {
  const live = childrenBySlot.reduce((count, children) => count + children.length, 0);
  const next = Array<Branch>(live);
  const free = [...next.keys()].filter((slot) => !childrenBySlot[slot]?.length);
  for (const [parent, children] of childrenBySlot.entries()) {
    for (const [index, child] of children.entries()) {
      const slot = index === 0 && parent < live ? parent : (free.pop() as number);
      if (slot !== parent) cache.copySlot(parent, slot);
      next[slot] = child;
    }
  }
  return next;
}

/** Batched decoding with a key-value cache. One graph serves both prefill and decoding. */
export class Sampler {
  private constructor(
    private readonly config: DecoderConfig,
    readonly program: Program,
  ) {}

  static async compile(config: DecoderConfig, frozen: Weights, threads: number): Promise<Sampler> {
    const { logits, fresh } = buildDecoder(config, new Parameters(config, frozen), cacheInputs(config));
    return new Sampler(config, await Program.compile({ logits, ...cacheOutputs(config, fresh) }, threads));
  }

  async generate(job: SamplingJob): Promise<Completion[]> {
    const { prompts, sampling } = job;
    const samples = Array.from(
      { length: prompts.length * sampling.n },
      (_, index) => new Sample(sampling, job.vocabulary, index),
    );
    const maxTokens = Math.max(...prompts.map((prompt) => prompt.length)) + sampling.maxTokens;
    const fitting = Math.floor(MAX_WAVE_CACHE_BYTES / (maxTokens * cacheBytesPerToken(this.config)));
    const limit = Math.max(1, Math.min(MAX_WAVE_SAMPLES, fitting));
    // Whole groups where they fit, so that no prompt is prefilled twice.
    const waveSize = limit >= sampling.n ? limit - (limit % sampling.n) : limit;
    for (let first = 0; first < samples.length; first += waveSize) {
      const wave = samples.slice(first, first + waveSize);
      const groups: Branch[] = [];
      for (const [offset, sample] of wave.entries()) {
        const index = first + offset;
        if (offset === 0 || index % sampling.n === 0)
          groups.push({ samples: [], unseen: prompts[Math.floor(index / sampling.n)] });
        groups[groups.length - 1].samples.push(sample);
      }
      await this.decode(groups, new KvCache(this.config, wave.length, maxTokens), job);
    }
    return samples.map((sample) => sample.completion);
  }

  private async decode(groups: Branch[], cache: KvCache, job: SamplingJob): Promise<void> {
    const distribution = new Distribution(this.config.vocabSize, job.sampling);
    const weights = Object.fromEntries(job.fed);
    for (let branches = groups; branches.length > 0; ) {
      const logits = await this.absorb(branches, cache, weights, job.throwIfCancelled);
      const children = branches.map((branch, slot) => {
        distribution.load(logits[slot]);
        return advance(branch, distribution);
      });
      branches = assignSlots(children, cache);
    }
  }

  /** Runs every branch's unseen tokens, a bounded chunk at a time, and returns its next-token logits. */
  private async absorb(
    branches: readonly Branch[],
    cache: KvCache,
    weights: Feeds,
    throwIfCancelled: () => void,
  ): Promise<Float32Array[]> {
    const { vocabSize } = this.config;
    const longest = Math.max(...branches.map((branch) => branch.unseen.length));
    const width = Math.max(1, Math.floor(PREFILL_TOKENS / branches.length));
    const logits: Float32Array[] = [];
    for (let from = 0; from < longest; from += width) {
      throwIfCancelled();
      const chunks = branches.map((branch) => branch.unseen.slice(from, from + width));
      const counts = chunks.map((chunk) => chunk.length);
      const outputs = await this.program.run({
        ...weights,
        ...cache.feeds(branches.length),
        ...stepFeeds(chunks, cache.lengths, cache.capacity),
      });
      cache.append(counts, outputs);
      for (const [slot, count] of counts.entries()) {
        if (count > 0) logits[slot] = outputs.logits.data.subarray(slot * vocabSize, (slot + 1) * vocabSize);
      }
    }
    return logits;
  }
}
