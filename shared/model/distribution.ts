import { RewardloopError } from "../errors.js";
import type { Sampling, TokenLogprob } from "./engine.js";

type Shaping = Pick<Sampling, "temperature" | "topP" | "topK" | "logprobsMode">;

/** The next-token distribution of one row of logits. Its buffer is reused from row to row. */
export class Distribution {
  private logits: Float32Array = new Float32Array();
  /** Unnormalized probabilities after temperature and cut-offs. */
  private readonly weights: Float64Array;
  private total = 0;
  private peak = 0;
  private rawLogTotal = 0;

  constructor(
    vocabSize: number,
    private readonly shaping: Shaping,
  ) {
    this.weights = new Float64Array(vocabSize);
  }

  load(logits: Float32Array): void {
    const { temperature, topK, topP, logprobsMode } = this.shaping;
    this.logits = logits;
    let peak = -Infinity;
    for (let id = 0; id < logits.length; id++) peak = Math.max(peak, logits[id]);
    if (!Number.isFinite(peak)) {
      throw new RewardloopError(
        "broken_model",
        "the model's logits are not finite; its weights have diverged or are damaged",
        500,
      );
    }
    this.peak = peak;
    if (logprobsMode === "raw" || temperature === 1) {
      this.exponentiate(1);
      this.rawLogTotal = Math.log(this.total);
    }
    if (temperature === 0) {
      this.weights.fill(0)[logits.indexOf(peak)] = 1;
      this.total = 1;
      return;
    }
    if (temperature !== 1) this.exponentiate(temperature);
    if (topK > 0 || topP < 1) this.truncate();
  }

  private exponentiate(temperature: number): void {
    const { logits, weights, peak } = this;
    let total = 0;
    for (let id = 0; id < logits.length; id++) {
      weights[id] = Math.exp((logits[id] - peak) / temperature);
      total += weights[id];
    }
    this.total = total;
  }

  /** Top-k, then top-p over what remains. Tokens tied with the last one kept are kept too. */
  private truncate(): void {
    const { topK, topP } = this.shaping;
    const { weights } = this;
    const ranked = weights
      .toSorted()
      .reverse()
      .subarray(0, topK > 0 ? topK : undefined);
    const wanted = topP * ranked.reduce((mass, weight) => mass + weight, 0);
    let last = 0;
    for (let mass = ranked[0]; mass < wanted && last < ranked.length - 1; mass += ranked[last]) last++;
    this.total = 0;
    for (let id = 0; id < weights.length; id++) {
      if (weights[id] < ranked[last]) weights[id] = 0;
      this.total += weights[id];
    }
  }

  /** The token at `quantile`, in [0, 1), of the cumulative distribution. */
  draw(quantile: number): number {
    const { weights } = this;
    let remaining = quantile * this.total;
    for (let id = 0; id < weights.length; id++) {
      remaining -= weights[id];
      if (remaining < 0) return id;
    }
    return weights.findLastIndex((weight) => weight > 0);
  }

  logprob(tokenId: number): number {
    return this.shaping.logprobsMode === "raw"
      ? this.logits[tokenId] - this.peak - this.rawLogTotal
      : Math.log(this.weights[tokenId] / this.total);
  }

  likeliest(count: number): TokenLogprob[] {
    const { logits } = this;
    const best: number[] = [];
    for (let id = 0; id < logits.length; id++) {
      let rank = best.length;
      while (rank > 0 && logits[id] > logits[best[rank - 1]]) rank--;
      if (rank === count) continue;
      best.splice(rank, 0, id);
      if (best.length > count) best.pop();
    }
    return best
      .map((tokenId) => ({ tokenId, logprob: this.logprob(tokenId) }))
      .filter(({ logprob }) => logprob > -Infinity);
  }
}
