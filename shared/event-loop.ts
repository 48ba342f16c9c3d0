import { setImmediate as nextTurn } from "node:timers/promises";

const TURN_MILLISECONDS = 10;

/** Maps many quick items, letting other requests in every few milliseconds, until `signal` aborts. */
export async function mapInTurns<Item, Result>(
  items: readonly Item[],
  signal: AbortSignal,
  convert: (item: Item, index: number) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  let turnEnd = performance.now() + TURN_MILLISECONDS;
  for (let index = 0; index < items.length; index++) {
    results.push(convert(items[index], index));
    if (performance.now() < turnEnd) continue;
    await nextTurn();
    signal.throwIfAborted();
    turnEnd = performance.now() + TURN_MILLISECONDS;
  }
  return results;
}
