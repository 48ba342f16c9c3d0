import { Random } from "../../util/random.js";
import type { Completion, SampledToken, Sampling } from "../engine.js";
import type { Distribution } from "./distribution.js";

export interface Vocabulary {
  readonly endTokenIds: readonly number[];
  decode(tokenIds: readonly number[], skipSpecialTokens: boolean): string;
  isSpecial(tokenId: number): boolean;
}

/** The stop string that `text` completes first. */
export function firstStop(text: string, stops: readonly string[]): string | undefined {
  const endOf = (stop: string): number => text.indexOf(stop) + stop.length;
  return stops.filter((stop) => text.includes(stop)).sort((a, b) => endOf(a) - endOf(b))[0];
}

/** One completion as it grows. It has its own random stream, so batching does not change its draws. */
export class Sample {
  readonly completion: Completion = {
    tokenIds: [],
    logprobs: [],
    alternatives: [],
    finishReason: "length",
    stopReason: null,
  };
  finished = false;
  /** How many more tokens it may draw. */
  remaining: number;
  private readonly random: Random;
  /** How many of the latest tokens a stop string can span: a token holds at least one byte. */
  private readonly stopWindow: number;
  /** The latest tokens that its text shows. */
  private readonly tail: number[] = [];

  constructor(
    private readonly sampling: Sampling,
    private readonly vocabulary: Vocabulary,
    private readonly index: number,
  ) {
    const { maxTokens, n } = sampling;
    this.remaining = typeof maxTokens === "number" ? maxTokens : maxTokens[Math.floor(index / n)];
    this.random = new Random("sample", sampling.seed, index);
    this.stopWindow = Math.max(0, ...sampling.stop.map((stop) => Buffer.byteLength(stop)));
  }

  /** Draws the next token and returns it. */
  extend(distribution: Distribution): number {
    const { completion, sampling, vocabulary } = this;
    const tokenId = distribution.draw(this.random.next());
    completion.tokenIds.push(tokenId);
    completion.logprobs.push(distribution.logprob(tokenId));
    if (sampling.topLogprobs > 0) completion.alternatives.push(distribution.likeliest(sampling.topLogprobs));

    const isEnd = !sampling.ignoreEnd && vocabulary.endTokenIds.includes(tokenId);
    const stopReason = sampling.stopTokenIds.includes(tokenId) ? tokenId : this.completedStopString(tokenId, isEnd);
    if (stopReason !== undefined || isEnd) {
      completion.finishReason = "stop";
      completion.stopReason = stopReason ?? null;
    }
    this.finished = --this.remaining === 0 || completion.finishReason === "stop";
    return tokenId;
  }

  get latest(): SampledToken {
    const { tokenIds, logprobs, alternatives, finishReason, stopReason } = this.completion;
    const last = tokenIds.length - 1;
    const ending = this.finished ? { finishReason, stopReason } : undefined;
    return {
      index: this.index,
      tokenId: tokenIds[last],
      logprob: logprobs[last],
      alternatives: alternatives[last],
      ending,
    };
  }

  private completedStopString(tokenId: number, isEnd: boolean): string | undefined {
    if (this.stopWindow === 0) return undefined;
    const { sampling, vocabulary, tail } = this;
    // A token that the text leaves out can only be a stop string as a whole.
    if (isEnd || (!sampling.showSpecialTokens && vocabulary.isSpecial(tokenId))) {
      const text = vocabulary.decode([tokenId], false);
      return sampling.stop.includes(text) ? text : undefined;
    }
    // One token more, because some decoders drop the space that opens a text.
    if (tail.push(tokenId) > this.stopWindow + 1) tail.shift();
    return firstStop(vocabulary.decode(tail, false), sampling.stop);
  }
}
