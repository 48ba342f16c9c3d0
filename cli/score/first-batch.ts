import { shownName } from "../../shared/rows/row.js";
import { RewardloopError } from "../../shared/util/errors.js";

/** Reads the first batch of the files `names` ahead. `batches` still gives them all. */
export async function peekFirstBatch<Batch>(
  names: readonly string[],
  rest: AsyncGenerator<Batch>,
): Promise<{ first: Batch; batches: AsyncIterable<Batch> }> {
  const next = await rest.next();
  if (next.done) throw new RewardloopError("unreadable_file", `${names.map(shownName).join(", ")} has no rows`);
  const first = next.value;
  async function* batches(): AsyncGenerator<Batch> {
    yield first;
    yield* rest;
  }
  return { first, batches: batches() };
}
