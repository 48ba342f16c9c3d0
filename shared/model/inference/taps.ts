/** Ways to take the network's output at chosen places of a sequence, as it passes through the scheduler. */
import type { PromptScore, Reading, ScoredSequence } from "../engine.js";
import { checkFinite, Distribution, type LogitRow } from "./distribution.js";

export interface Tap {
  readonly places: readonly number[];
  /** How many of them have been seen. */
  readonly taken: number;
  take(row: LogitRow): void;
  /** Present if it needs no more of a place than the logprob of one token, which spares copying the logits. */
  readonly targets?: { temperature: number; idAfter(place: number): number; take(logprob: number): void };
}

/** The logprob of each token from `start` on. Ranks and the likeliest are found only if `likeliest` is given. */
export class ScoringTap implements Tap {
  readonly places: number[];
  readonly scores: PromptScore[] = [];
  readonly targets?: Tap["targets"];

  constructor(
    readonly sequence: ScoredSequence,
    private readonly temperature: number,
    private readonly likeliest?: number,
  ) {
    this.places = [...sequence.tokenIds.keys()].slice(sequence.start - 1, -1);
    if (likeliest !== undefined) return;
    this.targets = {
      temperature,
      idAfter: (place) => sequence.tokenIds[place + 1],
      take: (logprob) => void this.scores.push({ logprob, rank: 0, alternatives: [] }),
    };
  }

  get taken(): number {
    return this.scores.length;
  }

  take(row: LogitRow): void {
    const { sequence, temperature, likeliest } = this;
    const distribution = new Distribution(row, { temperature, topK: 0, topP: 1, logprobsMode: "processed" });
    const tokenId = sequence.tokenIds[sequence.start + this.taken];
    const rank = likeliest === undefined ? 0 : distribution.rank(tokenId);
    this.scores.push({
      logprob: distribution.logprob(tokenId),
      rank,
      alternatives: distribution.likeliest(likeliest ?? 0),
    });
  }
}

export function renormalized(logits: readonly number[]): number[] {
  const peak = Math.max(...logits);
  const mass = logits.reduce((total, logit) => total + Math.exp(logit - peak), 0);
  checkFinite(mass);
  return logits.map((logit) => logit - peak - Math.log(mass));
}

export class ReadingTap implements Tap {
  readonly places: readonly number[];
  readonly logprobs: number[][] = [];
  readonly hidden: Float32Array[] = [];

  constructor(readonly reading: Reading) {
    this.places = reading.places;
  }

  get taken(): number {
    return this.logprobs.length;
  }

  take({ logits, hidden }: LogitRow): void {
    const { candidates } = this.reading;
    this.logprobs.push(candidates ? renormalized(candidates.map((id) => logits[id])) : []);
    if (hidden) this.hidden.push(hidden.slice());
  }
}
