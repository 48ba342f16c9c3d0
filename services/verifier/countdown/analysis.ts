/** Solves a puzzle and rates how hard it is. */
import type { PuzzleAnalysis, PuzzleQuestion } from "../../../shared/contracts/countdown.js";
import { canonicalText, OPERATORS } from "../../../shared/domains/countdown/expression.js";
import { type Forest, solutionAt, solve } from "../../../shared/domains/countdown/solver.js";
import { solutionsOf } from "./solutions.js";

const EASY_CHANCE = 0.01;
const MEDIUM_CHANCE = 0.001;

const factorial = (count: number): number => (count <= 1 ? 1 : count * factorial(count - 1));

/** Orders of the numbers, times shapes of the tree (a Catalan number), times choices of operator. */
function expressionCount(numbers: readonly number[]): number {
  const steps = numbers.length - 1;
  const repeats = [...new Set(numbers)].map((number) => numbers.filter((other) => other === number).length);
  const orders = repeats.reduce((count, repeat) => count / factorial(repeat), factorial(numbers.length));
  return (orders * factorial(2 * steps) * OPERATORS.length ** steps) / (factorial(steps + 1) * factorial(steps));
}

/** Counts `a+b` and `b+a` as one. */
function distinctCount(forest: Forest, known = new Map<Forest, number>()): number {
  let count = known.get(forest);
  if (count !== undefined) return count;
  count = Number(forest.ways.length === 0);
  for (const { operator, left, right } of forest.ways) {
    const lefts = distinctCount(left, known);
    const rights = distinctCount(right, known);
    const commutes = operator === "+" || operator === "*";
    // The mirrored way is listed too, unless both sides draw on one forest.
    count += commutes ? (lefts * rights + (left === right ? lefts : 0)) / 2 : lefts * rights;
  }
  known.set(forest, count);
  return count;
}

function* distinctSolutions(forest: Forest | undefined, seen: Set<string>, limit: number): Generator<string> {
  for (let index = 0; forest && index < forest.count && seen.size < limit; index++) {
    const text = canonicalText(solutionAt(forest, index));
    if (!seen.has(text)) yield text;
    seen.add(text);
  }
}

export function analyse({ max_solutions, ...puzzle }: PuzzleQuestion): PuzzleAnalysis {
  const forest = solutionsOf(puzzle);
  const whole = forest && solve(puzzle, { wholeSteps: true });
  const seen = new Set<string>();
  const chance = (forest?.count ?? 0) / expressionCount(puzzle.numbers);
  return {
    solvable: forest !== undefined,
    solution_count: forest ? distinctCount(forest) : 0,
    solutions: [...distinctSolutions(whole, seen, max_solutions), ...distinctSolutions(forest, seen, max_solutions)],
    whole_steps: whole !== undefined,
    chance,
    difficulty:
      chance >= EASY_CHANCE ? "easy" : chance >= MEDIUM_CHANCE ? "medium" : chance > 0 ? "hard" : "unsolvable",
  };
}
