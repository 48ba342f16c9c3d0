import { RewardloopError } from "../../util/errors.js";
import type { Sampling, TokenLogprob } from "../engine.js";

/** The vocabulary is summarized in blocks of this many tokens, so that a draw reads few logits. */
export const BLOCK = 64;
/** Top-p looks this much further below the peak each time, in nats, until it has enough mass. */
const DEPTHS = [3, 5, 7, 9, 11, 14, 18, Infinity];

export type Shaping = Pick<Sampling, "temperature" | "topP" | "topK" | "logprobsMode">;

/** One row of logits, with the sums that the graph took over it. */
export interface LogitRow {
  /** The state that the logits were made from, if it was asked for. */
  hidden?: Float32Array;
  /** Less their largest. */
  logits: Float32Array;
  /** The largest logit of each block. */
  blockPeaks: Float32Array;
  /** Each block's sum of `exp(logit / temperature)`. */
  blockMasses: Float32Array;
  /** The sum of `exp(logit)`. */
  rawMass: number;
}

export function sumOf(values: Float32Array | Float64Array): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export function brokenModel(): RewardloopError {
  const message = "the model's logits are not finite; its weights have diverged or are damaged";
  return new RewardloopError("broken_model", message, 500);
}

export function checkFinite(mass: number): void {
  if (!Number.isFinite(mass) || mass <= 0) throw brokenModel();
}

/** Where the running sum of `weights` passes `mass`, and how far into that weight. */
function locate(weights: Float32Array | Float64Array, mass: number): [index: number, rest: number] {
  let rest = mass;
  for (let index = 0; index < weights.length; index++) {
    if (rest < weights[index]) return [index, rest];
    rest -= weights[index];
  }
  // Rounding left a little over.
  return [weights.findLastIndex((weight) => weight > 0), 0];
}

/** The next-token distribution of one row of logits. */
export class Distribution {
  /** Tokens below this logit are cut off. */
  private readonly floor: number = -Infinity;
  /** The tokens that a cut-off kept. */
  private readonly kept?: { ids: number[]; weights: Float64Array };
  private readonly total: number;

  constructor(
    private readonly row: LogitRow,
    private readonly shaping: Shaping,
  ) {
    const { temperature, topK, topP } = shaping;
    checkFinite(row.rawMass);
    this.total = sumOf(row.blockMasses);
    if (temperature > 0 && topK === 0 && topP === 1) return;
    this.floor = temperature === 0 ? 0 : this.cutOff();
    const ids = this.idsFrom(this.floor).slice(0, temperature === 0 ? 1 : undefined);
    this.kept = { ids, weights: Float64Array.from(ids, (id) => this.weigh(row.logits[id])) };
    this.total = sumOf(this.kept.weights);
  }

  /** The token at `quantile`, in [0, 1), of the cumulative distribution. */
  draw(quantile: number): number {
    if (this.kept) return this.kept.ids[locate(this.kept.weights, quantile * this.total)[0]];
    const { logits, blockMasses, blockPeaks } = this.row;
    let [block, rest] = locate(blockMasses, quantile * this.total);
    for (let id = block * BLOCK, end = Math.min(logits.length, id + BLOCK); id < end; id++) {
      rest -= this.weigh(logits[id]);
      if (rest < 0) return id;
    }
    return logits.indexOf(blockPeaks[block], block * BLOCK);
  }

  logprob(tokenId: number): number {
    const { logprobsMode, temperature } = this.shaping;
    const logit = this.row.logits[tokenId];
    if (logprobsMode === "raw") return logit - Math.log(this.row.rawMass);
    if (temperature === 0) return tokenId === this.kept?.ids[0] ? 0 : -Infinity;
    return logit < this.floor ? -Infinity : logit / temperature - Math.log(this.total);
  }

  likeliest(count: number): TokenLogprob[] {
    if (count === 0) return [];
    const { logits } = this.row;
    return this.idsFrom(this.largest(count).at(-1) as number)
      .sort((a, b) => logits[b] - logits[a])
      .slice(0, count)
      .map((tokenId) => ({ tokenId, logprob: this.logprob(tokenId) }))
      .filter(({ logprob }) => logprob > -Infinity);
  }

  /** 1 for the likeliest token. */
  rank(tokenId: number): number {
    const { logits } = this.row;
    return 1 + this.idsFrom(logits[tokenId]).filter((id) => logits[id] > logits[tokenId]).length;
  }

  private weigh(logit: number): number {
    return logit === 0 ? 1 : Math.exp(logit / this.shaping.temperature);
  }

  /** In order of id, reading only the blocks that hold any. */
  private idsFrom(floor: number): number[] {
    const { logits, blockPeaks } = this.row;
    const ids: number[] = [];
    for (let block = 0; block < blockPeaks.length; block++) {
      if (blockPeaks[block] < floor) continue;
      for (let id = block * BLOCK, end = Math.min(logits.length, id + BLOCK); id < end; id++)
        if (logits[id] >= floor) ids.push(id);
    }
    return ids;
  }

  private logitsFrom(floor: number): Float32Array {
    const { logits } = this.row;
    return new Float32Array(this.idsFrom(floor).map((id) => logits[id]));
  }

  /** Largest first. At least `count` tokens reach the `count`th highest block's peak. */
  private largest(count: number): Float32Array {
    const bound = this.row.blockPeaks.toSorted().at(-count) ?? -Infinity;
    return this.logitsFrom(bound).sort().reverse().subarray(0, count);
  }

  private massOf(logits: Float32Array): number {
    let mass = 0;
    for (let index = 0; index < logits.length; index++) mass += this.weigh(logits[index]);
    return mass;
  }

  /** The largest logits, largest first, and enough of them to hold `mass`. */
  private holding(mass: number): Float32Array {
    let logits: Float32Array = new Float32Array();
    for (const depth of DEPTHS) {
      logits = this.logitsFrom(-depth * this.shaping.temperature);
      if (this.massOf(logits) >= mass) break;
    }
    return logits.sort().reverse();
  }

  /** The lowest logit kept by top-k, then top-p over what remains. Tokens tied with it are kept too. */
  private cutOff(): number {
    const { topK, topP } = this.shaping;
    const ranked = topK > 0 ? this.largest(topK) : this.holding(topP * this.total);
    let wanted = topP < 1 ? topP * (topK > 0 ? this.massOf(ranked) : this.total) : Infinity;
    for (const logit of ranked) {
      wanted -= this.weigh(logit);
      if (wanted <= 0) return logit;
    }
    return ranked[ranked.length - 1];
  }
}
