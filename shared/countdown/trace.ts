import { RewardloopError } from "../errors.js";
import type { Random } from "../random.js";
import { type Expression, evaluate, format, type Puzzle } from "./expression.js";
import { randomSolution, solve } from "./solver.js";

export function workedSteps(expression: Expression): string[] {
  if (expression.kind !== "operation") return [];
  const { left, operator, right } = expression;
  const step = `${evaluate(left)}${operator}${evaluate(right)}=${evaluate(expression)}`;
  return [...workedSteps(left), ...workedSteps(right), step];
}

/** A solution drawn uniformly from those with whole steps, or from all if there are none. */
export function drawSolution(puzzle: Puzzle, random: Random): Expression {
  const forest = solve(puzzle, { wholeSteps: true }) ?? solve(puzzle);
  if (!forest)
    throw new RewardloopError("invalid_task", `${puzzle.target} cannot be made from ${puzzle.numbers.join(", ")}`);
  return randomSolution(forest, random);
}

/** A worked solution to imitate: one line a step, then the answer. */
export function solverTrace(puzzle: Puzzle, random: Random): string {
  const solution = drawSolution(puzzle, random);
  return `<think>${workedSteps(solution).join("\n")}</think><answer>${format(solution)}</answer>`;
}

/** The same, with the answer as a program of one assignment a step. */
export function programTrace(puzzle: Puzzle, random: Random): string {
  const solution = drawSolution(puzzle, random);
  const lines: string[] = [];
  const assign = (expression: Expression): string => {
    if (expression.kind !== "operation") return format(expression);
    const value = `${assign(expression.left)}${expression.operator}${assign(expression.right)}`;
    const name = expression === solution ? "answer" : "abcd"[lines.length];
    lines.push(`${name}=${value}`);
    return name;
  };
  assign(solution);
  return `<think>${workedSteps(solution).join("\n")}</think><answer>${lines.join("\n")}</answer>`;
}
