/** Running totals and warnings, shown as they come and then as the summary. */
import type { RewardResult, Unscored } from "../../shared/contracts/rewards.js";
import { StatusLine } from "../status-line.js";
import type { Batch, Entry } from "./batches.js";
import { Breakdown } from "./breakdown.js";
import { describeBreakdown, describeErrors, describeFigures, printable } from "./describe.js";
import { type Figures, Totals } from "./totals.js";

const ERRORS_SHOWN = 5;
const MAX_WARNINGS = 50;
const MILLISECONDS_BETWEEN_UPDATES = { terminal: 100, log: 5000 };

export interface Summary extends Figures {
  first_errors: string[];
  warnings?: string[];
  /** With `--by`, the figures for each value. */
  by?: Record<string, Figures>;
}

export class Tally {
  private readonly totals = new Totals();
  private readonly breakdown?: Breakdown;
  private readonly errors: string[] = [];
  private readonly warnings: string[] = [];
  private readonly unknownSources = new Set<string>();
  private readonly line = new StatusLine();
  private readonly startedAt = performance.now();
  private shownAt = this.startedAt;

  constructor(
    private readonly hasSeveralFiles: boolean,
    by?: string,
  ) {
    this.breakdown = by === undefined ? undefined : new Breakdown(by);
  }

  placeOf({ file, place, sample }: Pick<Entry, "file" | "place" | "sample">): string {
    return [this.hasSeveralFiles && file, place, sample && `completion ${sample}`].filter(Boolean).join(", ");
  }

  warn(message: string): void {
    if (this.warnings.length === MAX_WARNINGS) return;
    this.warnings.push(message);
    this.line.say(`Warning: ${printable(message)}`);
  }

  add(batch: Batch, results: readonly RewardResult[]): void {
    for (const [index, result] of results.entries()) {
      this.totals.add(result);
      this.breakdown?.add(batch[index], result);
      if (result.reward === null) this.addError(batch[index], result);
    }
    this.showProgress();
  }

  clearProgress(): void {
    this.line.clear();
  }

  summary(): Summary {
    const { breakdown, warnings } = this;
    return {
      ...this.totals.figures(),
      pass_at_k: breakdown?.passAtK(),
      first_errors: this.errors,
      warnings: warnings.length > 0 ? warnings : undefined,
      by: breakdown && Object.fromEntries(breakdown.figures()),
    };
  }

  describe(): string {
    const { breakdown } = this;
    const summary = this.summary();
    return [
      describeFigures(summary),
      summary.unscored > 0 && describeErrors(this.errors, summary.unscored),
      breakdown && describeBreakdown(breakdown.column, breakdown.figures()),
    ]
      .filter(Boolean)
      .join("\n");
  }

  private addError(entry: Entry, { error: { code, message } }: Unscored): void {
    const placed = `${this.placeOf(entry)}: ${message}`;
    if (this.errors.length < ERRORS_SHOWN) this.errors.push(placed);
    // A whole data set goes unscored then, which the user should hear long before the end.
    if (code !== "unknown_reward" || this.unknownSources.has(message) || this.unknownSources.size === MAX_WARNINGS)
      return;
    this.unknownSources.add(message);
    this.warn(placed);
  }

  private showProgress(): void {
    const now = performance.now();
    if (now - this.shownAt < MILLISECONDS_BETWEEN_UPDATES[this.line.redraws ? "terminal" : "log"]) return;
    this.shownAt = now;
    const { rows, reward } = this.totals.figures();
    const rate = Math.round(rows / ((now - this.startedAt) / 1000));
    this.line.show(`${rows} rows, ${rate} a second, mean reward ${reward?.toFixed(3) ?? "none"}`);
  }
}
