/** Wrong candidates that still aim at the target. Random ones would teach a policy not to aim. */
import type { Random } from "../../../util/random.js";
import { type Expression, OPERATORS } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { compute } from "./labelled-steps.js";

/** Sampling is used, since listing every value of five numbers would take longer than learning from the trace. */
const DRAWS = 64;
const NEAREST = 5;

export interface Candidate {
  expression: Expression;
  value: number;
}

/** A step that does not give a positive whole number is drawn again. A sum always does. */
function combine(left: Candidate, right: Candidate, random: Random): Candidate {
  for (;;) {
    const operator = random.pick(OPERATORS);
    const value = compute({ left: left.value, operator, right: right.value });
    if (Number.isInteger(value) && value > 0)
      return { value, expression: { kind: "operation", operator, left: left.expression, right: right.expression } };
  }
}

function anyCandidate(leaves: readonly Candidate[], random: Random): Candidate {
  const parts = [...leaves];
  const take = (): Candidate => parts.splice(random.integer(0, parts.length - 1), 1)[0];
  while (parts.length > 1) parts.push(combine(take(), take(), random));
  return parts[0];
}

/** In whole steps, with one of the values nearest to the target that is not in `tried`. There may be none. */
export function drawNearMiss(puzzle: Puzzle, tried: readonly number[], random: Random): Candidate | undefined {
  const leaves = puzzle.numbers.map(
    (value): Candidate => ({ value, expression: { kind: "number", value: BigInt(value) } }),
  );
  const byValue = new Map<number, Candidate>();
  for (let draw = 0; draw < DRAWS; draw++) {
    const candidate = anyCandidate(leaves, random);
    byValue.set(candidate.value, candidate);
  }
  for (const value of [puzzle.target, ...tried]) byValue.delete(value);
  const distance = ({ value }: Candidate): number => Math.abs(value - puzzle.target);
  const nearest = [...byValue.values()].sort((a, b) => distance(a) - distance(b)).slice(0, NEAREST);
  return nearest.length > 0 ? random.pick(nearest) : undefined;
}
