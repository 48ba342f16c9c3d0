/** Running totals, shown as progress and then as the summary. */
import type { RewardResult } from "../../shared/contracts/rewards.js";
import { StatusLine } from "../status-line.js";
import { formatTable } from "../table.js";
import type { Batch } from "./batches.js";

const ERRORS_SHOWN = 5;
const MILLISECONDS_BETWEEN_UPDATES = { terminal: 100, log: 5000 };

export interface Summary {
  rows: number;
  scored: number;
  unscored: number;
  /** Means over the scored rows, or null with none. */
  reward: number | null;
  correct: number | null;
  answered: number | null;
  first_errors: string[];
}

export class Tally {
  private readonly totals = { rows: 0, scored: 0, reward: 0, correct: 0, answered: 0 };
  private readonly errors: string[] = [];
  private readonly line = new StatusLine();
  private readonly startedAt = performance.now();
  private shownAt = this.startedAt;

  add({ rows }: Batch, results: readonly RewardResult[]): void {
    const { totals } = this;
    totals.rows += results.length;
    for (const [index, result] of results.entries()) {
      if (result.reward !== null) {
        totals.scored++;
        totals.reward += result.reward;
        totals.correct += Number(result.correct);
        totals.answered += Number(result.answered);
      } else if (this.errors.length < ERRORS_SHOWN) this.errors.push(`${rows[index].place}: ${result.error.message}`);
    }
    const now = performance.now();
    if (now - this.shownAt < MILLISECONDS_BETWEEN_UPDATES[this.line.redraws ? "terminal" : "log"]) return;
    this.shownAt = now;
    const rate = Math.round(totals.rows / ((now - this.startedAt) / 1000));
    this.line.show(`${totals.rows} rows, ${rate} a second, mean reward ${this.summary().reward?.toFixed(3) ?? "none"}`);
  }

  clearProgress(): void {
    this.line.clear();
  }

  summary(): Summary {
    const { rows, scored, ...sums } = this.totals;
    const [reward, correct, answered] = [sums.reward, sums.correct, sums.answered].map((sum) =>
      scored > 0 ? sum / scored : null,
    );
    return { rows, scored, unscored: rows - scored, reward, correct, answered, first_errors: this.errors };
  }

  describe(): string {
    const { rows, unscored, reward, correct, answered } = this.summary();
    const percent = (share: number | null): string => (share === null ? "none" : `${(100 * share).toFixed(1)}%`);
    const table = formatTable([
      ["rows", String(rows)],
      ["mean reward", reward?.toFixed(4) ?? "none"],
      ["correct", percent(correct)],
      ["answered", percent(answered)],
      ["unscored", String(unscored)],
    ]);
    if (unscored === 0) return table;
    const more = unscored > this.errors.length ? [`and ${unscored - this.errors.length} more`] : [];
    return [
      table,
      "Unscored rows are left out of the means:",
      ...[...this.errors, ...more].map((line) => `  ${line}`),
    ].join("\n");
  }
}
