import { RewardloopError } from "../../../util/errors.js";
import type { Random } from "../../../util/random.js";
import { type Expression, evaluate, format, OPERATORS } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { randomSolution, solve } from "../solver.js";

const MAX_DRAWS = 100;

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

/** A wrong candidate in positive whole steps, if the numbers have one. */
export function drawMiss(puzzle: Puzzle, random: Random): Expression | undefined {
  for (let draw = 0; draw < MAX_DRAWS; draw++) {
    const parts = random
      .shuffled(puzzle.numbers)
      .map((number): Expression => ({ kind: "number", value: BigInt(number) }));
    const take = (): Expression => parts.splice(random.integer(0, parts.length - 1), 1)[0];
    while (parts.length > 1) {
      const left = take();
      const right = take();
      parts.push({ kind: "operation", operator: random.pick(OPERATORS), left, right });
    }
    const isWhole = evaluate(parts[0]) && workedSteps(parts[0]).every((step) => /=[1-9]\d*$/.test(step));
    if (isWhole && `${evaluate(parts[0])}` !== `${puzzle.target}`) return parts[0];
  }
  return undefined;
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
