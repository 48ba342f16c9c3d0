import { RewardloopError } from "../../util/errors.js";
import { hashParts, type Random } from "../../util/random.js";
import { Rational } from "../../util/rational.js";
import type { Split } from "../task-kind.js";
import { OPERATORS, operate } from "./expression.js";
import type { Puzzle } from "./puzzle.js";
import { isWholeStep } from "./solver.js";

const HELD_OUT_ONE_IN = 10;
/** Random operators rarely bring large numbers down to a small target, so later attempts use only differences. */
const FREE_ATTEMPTS = 1000;
const MAX_DRAWS = 100_000;

export interface Bounds {
  maxNumber: number;
  maxTarget: number;
}

export interface PuzzleRange extends Bounds {
  /** How many numbers a puzzle has; one of these is drawn for each. */
  sizes: readonly number[];
}

/**
 * Depends on the set of numbers alone, never on a seed, a target or a range, so no run of any
 * recipe trains on a number set that another holds out.
 */
export function splitOf(numbers: readonly number[]): Split {
  const distinct = [...new Set(numbers)].sort((a, b) => a - b);
  return hashParts("countdown", ...distinct) % HELD_OUT_ONE_IN === 0 ? "held_out" : "train";
}

/** Combines random pairs until one value is left. `undefined` if a step is not a positive integer. */
function randomResult(numbers: readonly number[], random: Random): number | undefined {
  const values = numbers.map((number) => Rational.of(number));
  const take = (): Rational => values.splice(random.integer(0, values.length - 1), 1)[0];
  while (values.length > 1) {
    const value = operate(random.pick(OPERATORS), take(), take());
    if (!value || !isWholeStep(value)) return undefined;
    values.push(value);
  }
  return Number(values[0].numerator);
}

function runningDifference(numbers: readonly number[]): number | undefined {
  let result = numbers[0];
  for (const number of numbers.slice(1)) {
    result = Math.abs(result - number);
    if (result === 0) return undefined;
  }
  return result;
}

/** A puzzle that has a solution in whole steps. */
export function generatePuzzle(range: PuzzleRange, split: Split, random: Random): Puzzle {
  const size = random.pick(range.sizes);
  for (let draws = 0, attempts = 0; draws < MAX_DRAWS; draws++) {
    const numbers = Array.from({ length: size }, () => random.integer(1, range.maxNumber));
    if (splitOf(numbers) !== split) continue;
    const target = attempts < FREE_ATTEMPTS ? randomResult(numbers, random) : runningDifference(numbers);
    attempts++;
    if (target !== undefined && target <= range.maxTarget) return { numbers, target };
  }
  throw new RewardloopError(
    "no_puzzles",
    `found no ${split} puzzle of ${size} numbers up to ${range.maxNumber} with a target up to ${range.maxTarget}; raise max_target, or bring max_number nearer to it`,
  );
}
