/** The sums behind the figures of a set of rows. */
import type { RewardResult } from "../../shared/contracts/rewards.js";

export interface Figures {
  rows: number;
  scored: number;
  unscored: number;
  /** Means over the scored rows, or null with none. */
  reward: number | null;
  correct: number | null;
  answered: number | null;
  /** The share that never left their reasoning, if any did. */
  unfinished_reasoning?: number;
  /** The share that a rule could neither match nor tell apart, if there were any. */
  undecided?: number;
  /** By k. */
  pass_at_k?: Record<number, number>;
}

export class Totals {
  private readonly sums = { rows: 0, scored: 0, reward: 0, correct: 0, answered: 0, unfinished: 0, undecided: 0 };

  add(result: RewardResult): void {
    const { sums } = this;
    sums.rows++;
    if (result.reward === null) return;
    sums.scored++;
    sums.reward += result.reward;
    sums.correct += Number(result.correct);
    sums.answered += Number(result.answered);
    sums.unfinished += Number(result.unfinished_reasoning === true);
    sums.undecided += Number(result.undecided === true);
  }

  figures(): Figures {
    const { rows, scored, reward, correct, answered, unfinished, undecided } = this.sums;
    const meanOf = (sum: number): number | null => (scored > 0 ? sum / scored : null);
    return {
      rows,
      scored,
      unscored: rows - scored,
      reward: meanOf(reward),
      correct: meanOf(correct),
      answered: meanOf(answered),
      unfinished_reasoning: unfinished > 0 ? unfinished / scored : undefined,
      undecided: undecided > 0 ? undecided / scored : undefined,
    };
  }
}
