import type { Puzzle } from "../../../shared/domains/countdown/puzzle.js";
import { type Forest, solve } from "../../../shared/domains/countdown/solver.js";
import { Lru } from "../../../shared/util/lru.js";

const FEW_NUMBERS = 4;
/** Apart, because a large puzzle's solutions can take a thousand times the memory of a small one's. */
const smallPuzzles = new Lru<string, Forest | undefined>(8192);
const largePuzzles = new Lru<string, Forest | undefined>(64);

export function solutionsOf(puzzle: Puzzle): Forest | undefined {
  const cache = puzzle.numbers.length <= FEW_NUMBERS ? smallPuzzles : largePuzzles;
  return cache.obtain(`${puzzle.numbers.toSorted((a, b) => a - b)} ${puzzle.target}`, () => solve(puzzle));
}
