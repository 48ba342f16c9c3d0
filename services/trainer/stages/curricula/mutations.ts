/** Makes a puzzle from a seed: its numbers are changed, and its target is the value of an expression of them. */
import { OPERATORS, type Operator, type Puzzle } from "../../../../shared/domains/countdown/expression.js";
import { compute } from "../../../../shared/domains/countdown/step-traces.js";
import type { Random } from "../../../../shared/util/random.js";
import type { Bounds } from "./screening.js";

const MAX_DRAWS = 60;

type Range = Pick<Bounds, "maxNumber" | "maxTarget">;
type Change = (numbers: readonly number[], most: number, random: Random) => number[];

const shifted = (number: number, low: number, high: number, most: number, random: Random): number =>
  Math.min(most, Math.max(1, number + random.pick([-1, 1]) * random.integer(low, high)));

function changeOne(numbers: readonly number[], random: Random, change: (number: number) => number): number[] {
  const place = random.integer(0, numbers.length - 1);
  return numbers.with(place, change(numbers[place]));
}

export const NUMBER_CHANGES = {
  nudge: (numbers, most, random) => changeOne(numbers, random, (number) => shifted(number, 1, 2, most, random)),
  jump: (numbers, most, random) => numbers.map((number) => shifted(number, 0, Math.ceil(most / 4), most, random)),
  replace: (numbers, most, random) => changeOne(numbers, random, () => random.integer(1, most)),
  resample: (numbers, most, random) => numbers.map(() => random.integer(1, most)),
} satisfies Record<string, Change>;

/** The operators that an expression may use, and what it must. */
export const EXPRESSIONS = {
  additive: { allowed: ["+", "-"], fits: () => true },
  multiplying: { allowed: ["+", "-", "*"], fits: (used) => used.includes("*") },
  dividing: { allowed: OPERATORS, fits: (used) => used.includes("/") },
  mixed: { allowed: OPERATORS, fits: (used) => new Set(used).size === Math.min(used.length, OPERATORS.length) },
} satisfies Record<string, { allowed: readonly Operator[]; fits(used: readonly Operator[]): boolean }>;

export interface Mutation {
  numbers: keyof typeof NUMBER_CHANGES;
  expression: keyof typeof EXPRESSIONS;
}

/** The target is NaN if no such expression was found in positive whole steps. */
export function mutate(seed: Puzzle, mutation: Mutation, { maxNumber, maxTarget }: Range, random: Random): Puzzle {
  const numbers = NUMBER_CHANGES[mutation.numbers](seed.numbers, maxNumber, random);
  const { allowed, fits } = EXPRESSIONS[mutation.expression];
  for (let draw = 0; draw < MAX_DRAWS; draw++) {
    const [values, used] = [[...numbers], [] as Operator[]];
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
