/** Makes a puzzle from a seed: its numbers are changed, and its target is the value of an expression of them. */

import type { Random } from "../../../util/random.js";
import type { Mutation, Mutations } from "../../puzzle-kit.js";
import { OPERATORS, type Operator } from "../expression.js";
import type { Bounds } from "../generator.js";
import type { Puzzle } from "../puzzle.js";
import { compute } from "../traces/labelled-steps.js";

const MAX_DRAWS = 60;

type Change = (numbers: readonly number[], most: number, random: Random) => number[];

const shifted = (number: number, low: number, high: number, most: number, random: Random): number =>
  Math.min(most, Math.max(1, number + random.pick([-1, 1]) * random.integer(low, high)));

function changeOne(numbers: readonly number[], random: Random, change: (number: number) => number): number[] {
  const place = random.integer(0, numbers.length - 1);
  return numbers.with(place, change(numbers[place]));
}

const NUMBER_CHANGES: Record<string, Change> = {
  nudge: (numbers, most, random) => changeOne(numbers, random, (number) => shifted(number, 1, 2, most, random)),
  jump: (numbers, most, random) => numbers.map((number) => shifted(number, 0, Math.ceil(most / 4), most, random)),
  replace: (numbers, most, random) => changeOne(numbers, random, () => random.integer(1, most)),
  resample: (numbers, most, random) => numbers.map(() => random.integer(1, most)),
};

/** The operators that an expression may use, and what it must. */
const EXPRESSIONS: Record<string, { allowed: readonly Operator[]; fits(used: readonly Operator[]): boolean }> = {
  additive: { allowed: ["+", "-"], fits: () => true },
  multiplying: { allowed: ["+", "-", "*"], fits: (used) => used.includes("*") },
  dividing: { allowed: OPERATORS, fits: (used) => used.includes("/") },
  mixed: { allowed: OPERATORS, fits: (used) => new Set(used).size === Math.min(used.length, OPERATORS.length) },
};

export const MUTATIONS: Mutations = {
  factors: { numbers: Object.keys(NUMBER_CHANGES), expression: Object.keys(EXPRESSIONS) },
  // From easy to hard.
  arms: [
    { numbers: "nudge", expression: "additive" },
    { numbers: "replace", expression: "multiplying" },
    { numbers: "resample", expression: "dividing" },
  ],
};

/** The target is NaN if no such expression was found in positive whole steps. */
export function mutate(seed: Puzzle, mutation: Mutation, { maxNumber, maxTarget }: Bounds, random: Random): Puzzle {
  const numbers = NUMBER_CHANGES[mutation.numbers](seed.numbers, maxNumber, random);
  const { allowed, fits } = EXPRESSIONS[mutation.expression];
  for (let draw = 0; draw < MAX_DRAWS; draw++) {
    const values = [...numbers];
    const used: Operator[] = [];
    const take = (): number => values.splice(random.integer(0, values.length - 1), 1)[0];
    const isWhole = (): boolean => values.every((value) => Number.isSafeInteger(value) && value > 0);
    while (values.length > 1 && isWhole()) {
      used.push(random.pick(allowed));
      values.push(compute({ left: take(), right: take(), operator: used[used.length - 1] }));
    }
    if (isWhole() && fits(used) && values[0] <= maxTarget) return { numbers, target: values[0] };
  }
  return { numbers, target: Number.NaN };
}
