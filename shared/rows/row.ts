import { excerpt, messageOf, RewardloopError } from "../util/errors.js";

export type Row = Record<string, unknown>;

export interface PlacedRow {
  row: Row;
  /** Such as "line 7". */
  place: string;
  /** A table's cells are text, so a list in one is written out. */
  isFromTable?: true;
  /** The row as it was written, if that was JSON. */
  json?: string;
}

/** What one row may hold, so that an unclosed quote or bracket cannot swallow a whole file. */
export const MAX_ROW_CHARACTERS = 128_000_000;

export function isRow(value: unknown): value is Row {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** What a cell of a table says. */
export function textOf(cell: unknown): string {
  return String(cell ?? "").trim();
}

export function badPlace(path: string, place: string, cause: string): RewardloopError {
  return new RewardloopError("unreadable_file", `${path}, ${place}: ${cause}`);
}

export function badLine(path: string, line: number, cause: string): RewardloopError {
  return badPlace(path, `line ${line}`, cause);
}

/** `rest` goes on from the file's name, as in "is empty". */
export function badFile(name: string, rest: string): RewardloopError {
  return new RewardloopError("unreadable_file", `${name} ${rest}`);
}

/** Words a library's failure for the user. One of our own already names its cause. */
export function notReadableAs(format: string, name: string, error: unknown): RewardloopError {
  if (error instanceof RewardloopError) return error;
  return badFile(name, `cannot be read as ${format}: ${excerpt(messageOf(error), 200)}`);
}

export const STANDARD_INPUT = "-";

export function shownName(path: string): string {
  return path === STANDARD_INPUT ? "standard input" : path;
}
