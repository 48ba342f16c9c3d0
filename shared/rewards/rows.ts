/** Scores a data set's rows as they are, with one result for each. */
import { MAX_ITEMS, type RewardResult, type RowResult, type RowsReply } from "../contracts/rewards.js";
import type { ColumnMapping } from "../rows/column-names.js";
import { ColumnReport } from "../rows/column-report.js";
import type { Row } from "../rows/row.js";
import { itemsInRow, type RowOptions } from "../rows/row-items.js";
import { RewardloopError } from "../util/errors.js";
import { mapInTurns } from "../util/event-loop.js";
import { mean } from "../util/statistics.js";
import type { Catalog, Plan } from "./catalog.js";
import { checkFields } from "./fields.js";

/** A row that lists its completions earns their mean, and is correct if all that were scored are. */
function ofList(completions: RewardResult[]): RowResult {
  const scored = completions.filter((result) => result.reward !== null);
  if (scored.length === 0) return { ...completions[0], completions };
  const reward = mean(scored.map((result) => result.reward));
  const wrong = scored.filter(({ correct }) => !correct).length;
  return {
    reward,
    correct: wrong === 0,
    answered: scored.every(({ answered }) => answered),
    parts: { mean: reward },
    reason: wrong > 0 ? `${wrong} of its ${scored.length} scored completions are not correct` : undefined,
    completions,
  };
}

export async function scoreRows(
  { catalog, plan }: { catalog: Catalog; plan: Plan },
  rows: readonly Row[],
  mapping: ColumnMapping,
  signal: AbortSignal,
  score: (items: readonly unknown[]) => Promise<RewardResult[]>,
): Promise<RowsReply> {
  checkFields(Object.keys(mapping), catalog, plan);
  const warnings: string[] = [];
  const report = new ColumnReport((message) => warnings.push(message));
  const knowsReading = plan.reader.settings.reasoning !== undefined;
  const options: RowOptions = { mapping, report, source: "request", knowsReading };
  let count = 0;
  const read = await mapInTurns(rows, signal, (row) => {
    const found = itemsInRow(row, options);
    count += found.items.length;
    if (count <= MAX_ITEMS) return found;
    throw new RewardloopError("too_many_items", `the rows hold over ${MAX_ITEMS} completions; split the batch`, 413);
  });

  const scored = await score(read.flatMap(({ items }) => items));
  let next = 0;
  const results = read.map(({ items, isList }) => {
    const own = scored.slice(next, next + items.length);
    next += items.length;
    return isList ? ofList(own) : own[0];
  });
  return { results, warnings: warnings.length > 0 ? warnings : undefined };
}
