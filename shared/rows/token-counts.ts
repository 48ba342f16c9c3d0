/** How many tokens a completion has, from what a trainer or a file of results sends beside it. */
import { asNumber, asStructure } from "./cells.js";
import { isRow, type Row } from "./row.js";

function asCount(value: unknown): number | undefined {
  const count = asNumber(value);
  return Number.isSafeInteger(count) && (count as number) >= 0 ? (count as number) : undefined;
}

/** `place` is for a row that lists its completions, and so their counts. */
export function tokenCountIn(row: Row, place?: number): number | undefined {
  const own = (cell: unknown): unknown => {
    const value = asStructure(cell);
    if (place === undefined) return value;
    return Array.isArray(value) ? value[place] : undefined;
  };
  const ids = own(row.completion_ids ?? row.response_ids ?? row.response_token_ids);
  if (Array.isArray(ids) && !ids.some(Array.isArray)) return ids.length;
  return asCount(own(row.completion_tokens ?? (isRow(row.usage) ? row.usage.completion_tokens : undefined)));
}
