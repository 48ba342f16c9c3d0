import { setImmediate as nextTurn } from "node:timers/promises";

const TURN_MILLISECONDS = 10;

/**
 * Maps many quick items, letting other requests in every few milliseconds, until `signal` aborts.
 * The clock is read once in `stride` items, since for the quickest that is a tenth of the work.
 */
export async function mapInTurns<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal,
  convert: (item: Item, index: number) => Result,
  stride = 1,
): Promise<Result[]> {
  const results: Result[] = [];
  let turnEnd = performance.now() + TURN_MILLISECONDS;
  for (let index = 0; index < items.length; index++) {
    results.push(convert(items[index], index));
    if (index % stride !== 0 || performance.now() < turnEnd) continue;
    await nextTurn();
    signal.throwIfAborted();
    turnEnd = performance.now() + TURN_MILLISECONDS;
  }
  return results;
}
