import type { Random } from "../random.js";
import { type Expression, evaluate, format, type Puzzle } from "./expression.js";
import { randomSolution, solve } from "./solver.js";

function workedSteps(expression: Expression): string[] {
  if (expression.kind !== "operation") return [];
  const { left, operator, right } = expression;
  const step = `${evaluate(left)}${operator}${evaluate(right)}=${evaluate(expression)}`;
  return [...workedSteps(left), ...workedSteps(right), step];
}

/** A worked solution to imitate: one line a step, then the answer. It prefers whole steps. */
export function solverTrace(puzzle: Puzzle, random: Random): string {
  const forest = solve(puzzle, { wholeSteps: true }) ?? solve(puzzle);
  if (!forest) throw new RangeError(`${puzzle.target} cannot be made from ${puzzle.numbers.join(", ")}`);
  const solution = randomSolution(forest, random);
  return `<think>${workedSteps(solution).join("\n")}</think><answer>${format(solution)}</answer>`;
}
