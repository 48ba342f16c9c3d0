import { excerpt } from "../../../shared/util/errors.js";

/** Says how the numbers used differ from those given, counting repeats. `undefined` if they do not. */
export function misusedNumbers(used: readonly bigint[], given: readonly number[]): string | undefined {
  const unused = given.slice();
  const extra: bigint[] = [];
  for (const number of used) {
    // A number too large to convert exactly lands beyond the safe integers, where no given one is.
    const index = unused.indexOf(Number(number));
    if (index < 0) extra.push(number);
    else unused.splice(index, 1);
  }
  if (extra.length === 0 && unused.length === 0) return undefined;
  const faults = [];
  if (extra.length > 0) faults.push(`uses ${excerpt(extra.join(", "))} beyond the given numbers`);
  if (unused.length > 0) faults.push(`leaves out ${excerpt(unused.join(", "))}`);
  return faults.join(", and ");
}
