/** Describes a solvable puzzle in numbers: for its distance from others, and for predicting how often it is solved. */

import { MAX_SOLVER_NUMBERS } from "../../../contracts/countdown.js";
import { mean, sum } from "../../../util/statistics.js";
import type { Features } from "../../puzzle-kit.js";
import { type Expression, evaluate, OPERATORS, type Operator } from "../expression.js";
import type { Bounds } from "../generator.js";
import type { Puzzle } from "../puzzle.js";
import { type Forest, solutionAt, solve } from "../solver.js";

/** Of a puzzle with more solutions, this many are looked at, evenly spaced. */
const MAX_SOLUTIONS = 32;
const SHOWN_NUMBERS = 5;

interface Shape {
  operators: Operator[];
  depth: number;
  /** The largest value on the way. */
  peak: number;
}

function shapeOf(expression: Expression): Shape {
  const value = evaluate(expression);
  const size = value ? Math.abs(Number(value.numerator) / Number(value.denominator)) : 0;
  if (expression.kind !== "operation") return { operators: [], depth: 0, peak: size };
  const left = shapeOf(expression.left);
  const right = shapeOf(expression.right);
  return {
    operators: [...left.operators, ...right.operators, expression.operator],
    depth: 1 + Math.max(left.depth, right.depth),
    peak: Math.max(size, left.peak, right.peak),
  };
}

const countOf = ({ operators }: Shape, operator: Operator): number =>
  operators.filter((each) => each === operator).length;

/** Novelty is from its simplest solution's tree, its numbers and its target. Difficulty adds what its solutions need. */
export function featuresOf(puzzle: Puzzle, { maxNumber, maxTarget }: Bounds): Features | undefined {
  const { numbers, target } = puzzle;
  const whole = solve(puzzle, { wholeSteps: true });
  const forest: Forest | undefined = whole ?? solve(puzzle);
  if (!forest) return undefined;
  const looked = Math.min(MAX_SOLUTIONS, forest.count);
  const shapes = Array.from({ length: looked }, (_, index) =>
    shapeOf(solutionAt(forest, Math.floor((index * forest.count) / looked))),
  );
  const [simplest] = shapes.toSorted(
    (a, b) => countOf(a, "/") - countOf(b, "/") || countOf(a, "*") - countOf(b, "*") || a.peak - b.peak,
  );
  const sorted = numbers.toSorted((a, b) => b - a);
  const novelty = [
    ...OPERATORS.map((operator) => countOf(simplest, operator) / Math.max(1, simplest.operators.length)),
    numbers.length / MAX_SOLVER_NUMBERS,
    simplest.depth / (MAX_SOLVER_NUMBERS - 1),
    Math.log1p(simplest.peak) / Math.log1p(maxNumber * maxTarget),
    ...Array.from({ length: SHOWN_NUMBERS }, (_, place) => (sorted[place] ?? 0) / maxNumber),
    target / maxTarget,
  ];
  const needs = OPERATORS.map((operator) => mean(shapes.map((shape) => countOf(shape, operator))));
  const difficulty = [
    ...novelty,
    ...needs,
    whole?.count ?? 0,
    sum(numbers) - target,
    new Set(numbers).size - numbers.length,
    Math.min(...numbers),
  ];
  return { novelty, difficulty };
}
