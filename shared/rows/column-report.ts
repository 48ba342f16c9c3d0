/** Which columns were read as which field, and where that choice may be wrong. */
import { excerpt } from "../util/errors.js";
import { GOLD_COLUMNS, VAGUE_COLUMNS } from "./column-names.js";

/** A column that could hold a field. */
export interface Candidate {
  /** Such as `reward_model.ground_truth`. */
  path: string;
  /** The last part of that. */
  name: string;
  value: unknown;
}

/** Longer than this, a solution that marks no answer is prose, which cannot be compared with one. */
const MAX_BARE_ANSWER = 40;
const FINAL_MARKER = /\\boxed|####/;

const asText = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""));
const squeezed = (value: unknown): string => asText(value).replace(/[\s$,]|\\(?:left|right|d(?=frac))/g, "");

/** `solution` may be the whole working. */
function endsOn(solution: string, answer: string): boolean {
  if (FINAL_MARKER.test(solution)) return solution.includes(`boxed{${answer}}`) || solution.endsWith(`####${answer}`);
  return solution.length > MAX_BARE_ANSWER && answer.length <= MAX_BARE_ANSWER;
}

function agree(field: string, chosen: unknown, other: unknown): boolean {
  if (chosen === other) return true;
  if (field === "completion") return asText(chosen) === asText(other);
  const first = squeezed(chosen);
  const second = squeezed(other);
  if (first === second || Number(first) === Number(second)) return true;
  // One is often the other inside a template.
  if (field === "prompt") return first.includes(second) || second.includes(first);
  return field === "answer" && (endsOn(first, second) || endsOn(second, first));
}

export class ColumnReport {
  /** For each field, the columns that it was read from. */
  readonly chosen = new Map<string, Set<string>>();
  private readonly said = new Set<string>();

  /** Each warning is given once. It is worded alike for every row, so that a caller can do the same. */
  constructor(private readonly onWarning: (message: string, example?: string) => void) {}

  hasSaid(message: string): boolean {
    return this.said.has(message);
  }

  warn(message: string, example?: string): void {
    if (this.hasSaid(message)) return;
    this.said.add(message);
    this.onWarning(message, example);
  }

  choose(field: string, path: string): void {
    const paths = this.chosen.get(field) ?? new Set();
    this.chosen.set(field, paths.add(path));
  }

  /** `others` are the filled candidates that lost. */
  compare(field: string, chosen: Candidate, others: readonly Candidate[]): void {
    for (const other of others) {
      const message = `the columns ${chosen.path} and ${other.path} disagree; ${chosen.path} is read as the ${field}`;
      if (this.hasSaid(message) || agree(field, chosen.value, other.value)) continue;
      const [first, second] = [chosen, other].map(({ value }) => JSON.stringify(excerpt(asText(value), 30)));
      this.warn(message, `${first} and ${second}`);
    }
  }

  /** `empty` would have won. Where that one is surely the gold, what takes its place may be the model's own answer. */
  replace(field: string, empty: Candidate, chosen: Candidate): void {
    const isDoubtful = GOLD_COLUMNS.includes(empty.name) ? !GOLD_COLUMNS.includes(chosen.name) : field === "completion";
    if (isDoubtful || VAGUE_COLUMNS.includes(chosen.name))
      this.warn(`the column ${empty.path} is empty in some rows, and ${chosen.path} is read as the ${field} there`);
  }
}
