import { RewardloopError } from "../errors.js";

export type Row = Record<string, unknown>;

export interface PlacedRow {
  row: Row;
  /** Such as "line 7". */
  place: string;
}

/** What one row may hold, so that an unclosed quote or bracket cannot swallow a whole file. */
export const MAX_ROW_CHARACTERS = 16_000_000;

export function isRow(value: unknown): value is Row {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function badLine(path: string, line: number, cause: string): RewardloopError {
  return new RewardloopError("unreadable_file", `${path}, line ${line}: ${cause}`);
}
