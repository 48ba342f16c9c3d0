import type { Figures } from "../../../../shared/contracts/journal.js";
import { VERDICTS } from "./facts.js";

/** Running sums over some entries. */
export class Totals {
  items = 0;
  private scored = 0;
  private correct = 0;
  private undecided = 0;
  private reward = 0;
  private correctReward = 0;
  private length = 0;

  /** What a right answer earns on average, if there is one. */
  get usualFullMarks(): number | undefined {
    return this.correct > 0 ? this.correctReward / this.correct : undefined;
  }

  add(verdict: number, reward: number, length: number): void {
    this.items++;
    this.length += length;
    if (verdict === VERDICTS.unscored) return;
    this.scored++;
    this.reward += reward;
    if (verdict === VERDICTS.undecided) this.undecided++;
    if (verdict !== VERDICTS.correct) return;
    this.correct++;
    this.correctReward += reward;
  }

  static of(parts: readonly Totals[]): Totals {
    const whole = new Totals();
    for (const part of parts) {
      whole.items += part.items;
      whole.scored += part.scored;
      whole.correct += part.correct;
      whole.undecided += part.undecided;
      whole.reward += part.reward;
      whole.correctReward += part.correctReward;
      whole.length += part.length;
    }
    return whole;
  }

  figures(): Figures {
    const { items, scored } = this;
    const per = (total: number, count: number): number | null => (count > 0 ? total / count : null);
    return {
      items,
      reward_mean: per(this.reward, scored),
      accuracy: per(this.correct, scored),
      length_mean: per(this.length, items),
      unscored_share: per(items - scored, items),
      undecided_share: per(this.undecided, scored),
    };
  }
}
