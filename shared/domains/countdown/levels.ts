/** How hard a puzzle is, by what its solutions need and how many there are. */
import { Lru } from "../../util/lru.js";
import { canonicalText } from "./expression.js";
import type { Puzzle } from "./puzzle.js";
import { solutionAt, solve } from "./solver.js";

/** Beyond this, listing every solution is too slow to do for each task. */
const MAX_LISTED_NUMBERS = 4;
const listed = new Lru<string, string[]>(4096);

/** With `a+b` and `b+a` as one. `undefined` for a puzzle too large to list. */
export function distinctSolutions(puzzle: Puzzle): string[] | undefined {
  if (puzzle.numbers.length > MAX_LISTED_NUMBERS) return undefined;
  return listed.obtain(`${puzzle.numbers} ${puzzle.target}`, () => {
    const forest = solve(puzzle);
    return forest
      ? [...new Set(Array.from({ length: forest.count }, (_, index) => canonicalText(solutionAt(forest, index))))]
      : [];
  });
}

export function sizeOfLevel(level: number): number {
  return level <= 4 ? 3 : 4;
}

/** The level, from 1 to 9, of "Countdown as an Agentic Optimization Problem". Not every puzzle has one. */
export function levelOf(puzzle: Puzzle): number | undefined {
  const solutions = distinctSolutions(puzzle) ?? [];
  const size = puzzle.numbers.length;
  const count = solutions.length;
  if (count === 0 || size < 3) return undefined;
  const canAvoid = (operators: RegExp): boolean => solutions.some((text) => !operators.test(text));
  if (canAvoid(/[*/]/)) return count < size ? undefined : size === 3 ? 1 : 5;
  if (canAvoid(/\//)) return size === 3 ? (count >= 3 ? 2 : 3) : count >= 6 ? 6 : 7;
  return size === 3 ? 4 : count >= 6 ? 8 : 9;
}
