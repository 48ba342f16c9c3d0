/** An exact solver. It finds every solution, as a forest that shares common subtrees. */
import { MAX_SOLVER_NUMBERS } from "../../contracts/countdown.js";
import type { Random } from "../../util/random.js";
import { Rational } from "../../util/rational.js";
import { type Expression, OPERATORS, type Operator, operate } from "./expression.js";
import type { Puzzle } from "./puzzle.js";

/** Up to this many numbers, listing every value is cheaper than searching back from a target. */
const MAX_TABULATED = 3;

/** Every tree that makes `value` from one multiset of numbers. A given number has no ways. */
export interface Forest {
  readonly value: Rational;
  readonly ways: Way[];
  /** How many trees. `a+b` and `b+a` are two; equal numbers are interchangeable. */
  count: number;
}

export interface Way {
  readonly operator: Operator;
  readonly left: Forest;
  readonly right: Forest;
}

export interface SolverOptions {
  /** Allow only steps whose result is a positive integer, as the television game does. */
  wholeSteps?: boolean;
}

export function isWholeStep(value: Rational): boolean {
  return value.isInteger && value.numerator > 0n;
}

function addWay(forest: Forest, way: Way): void {
  forest.ways.push(way);
  forest.count += way.left.count * way.right.count;
}

/** A multiset of numbers, with what is known about the values that it makes. */
interface Pool {
  readonly numbers: readonly number[];
  /** Each division into two pools, once, with the smaller first. */
  splits?: [Pool, Pool][];
  table?: Map<string, Forest>;
  readonly searched: Map<string, Forest | undefined>;
}

class Search {
  private readonly pools = new Map<string, Pool>();

  constructor(private readonly allows: (value: Rational) => boolean) {}

  pool(numbers: readonly number[]): Pool {
    const key = numbers.join();
    const pool = this.pools.get(key) ?? { numbers, searched: new Map() };
    this.pools.set(key, pool);
    return pool;
  }

  private splits(pool: Pool): [Pool, Pool][] {
    if (pool.splits) return pool.splits;
    const { numbers } = pool;
    const splits = new Map<Pool, Pool>();
    for (let chosen = 1; chosen < 2 ** numbers.length - 1; chosen++) {
      // Each bit of `chosen` says on which side one number falls.
      const isChosen = (index: number): boolean => (chosen & (1 << index)) !== 0;
      const small = this.pool(numbers.filter((_, index) => isChosen(index)));
      const large = this.pool(numbers.filter((_, index) => !isChosen(index)));
      if (small.numbers.length <= large.numbers.length && !splits.has(large)) splits.set(small, large);
    }
    pool.splits = [...splits];
    return pool.splits;
  }

  /** Every value that the pool makes. */
  private table(pool: Pool): Map<string, Forest> {
    if (pool.table) return pool.table;
    const table = new Map<string, Forest>();
    if (pool.numbers.length === 1)
      table.set(`${pool.numbers[0]}`, { value: Rational.of(pool.numbers[0]), ways: [], count: 1 });
    const combine = (left: Forest, right: Forest): void => {
      for (const operator of OPERATORS) {
        const value = operate(operator, left.value, right.value);
        if (!value || !this.allows(value)) continue;
        const key = value.toString();
        const forest = table.get(key) ?? { value, ways: [], count: 0 };
        table.set(key, forest);
        addWay(forest, { operator, left, right });
      }
    };
    for (const [small, large] of this.splits(pool)) {
      for (const a of this.table(small).values()) {
        for (const b of this.table(large).values()) {
          combine(a, b);
          if (small !== large) combine(b, a);
        }
      }
    }
    pool.table = table;
    return table;
  }

  /** Lists the smaller side of each split, and asks the larger side for the one value that would fit. */
  find(pool: Pool, target: Rational): Forest | undefined {
    const key = target.toString();
    if (pool.numbers.length <= MAX_TABULATED) return this.table(pool).get(key);
    if (!this.allows(target)) return undefined;
    if (pool.searched.has(key)) return pool.searched.get(key);
    const forest: Forest = { value: target, ways: [], count: 0 };
    for (const [small, large] of this.splits(pool)) {
      for (const known of this.table(small).values()) {
        for (const operator of OPERATORS) {
          for (const right of this.partners(large, operator, known.value, target, "right")) {
            addWay(forest, { operator, left: known, right });
          }
          if (small === large) continue;
          for (const left of this.partners(large, operator, known.value, target, "left")) {
            addWay(forest, { operator, left, right: known });
          }
        }
      }
    }
    pool.searched.set(key, forest.count > 0 ? forest : undefined);
    return pool.searched.get(key);
  }

  /** The forests of `pool` that reach `target` when they stand on `side` of `operator`, opposite `known`. */
  private partners(
    pool: Pool,
    operator: Operator,
    known: Rational,
    target: Rational,
    side: "left" | "right",
  ): Forest[] {
    if (known.isZero && (operator === "*" || operator === "/")) {
      // Zero times anything, and zero over anything but zero, is zero.
      if (!target.isZero || (operator === "/" && side === "left")) return [];
      return [...this.table(pool).values()].filter(({ value }) => operator === "*" || !value.isZero);
    }
    const inverse = ({ "+": "-", "-": "+", "*": "/", "/": "*" } as const)[operator];
    const isSubtrahendOrDivisor = side === "right" && (operator === "-" || operator === "/");
    const needed = isSubtrahendOrDivisor ? operate(operator, known, target) : operate(inverse, target, known);
    const partner = needed && this.find(pool, needed);
    return partner ? [partner] : [];
  }
}

/** Every way to reach the target with each number used once, or `undefined` if there is none. */
export function solve({ numbers, target }: Puzzle, options: SolverOptions = {}): Forest | undefined {
  if (numbers.length > MAX_SOLVER_NUMBERS)
    throw new RangeError(`the solver takes at most ${MAX_SOLVER_NUMBERS} numbers`);
  const search = new Search(options.wholeSteps ? isWholeStep : () => true);
  return search.find(search.pool(numbers.toSorted((a, b) => a - b)), Rational.of(target));
}

/** The tree at `index`, from 0 to `forest.count - 1`. */
export function solutionAt(forest: Forest, index: number): Expression {
  let remaining = index;
  for (const { operator, left, right } of forest.ways) {
    if (remaining < left.count * right.count) {
      const leftIndex = Math.floor(remaining / right.count);
      const rightIndex = remaining % right.count;
      return { kind: "operation", operator, left: solutionAt(left, leftIndex), right: solutionAt(right, rightIndex) };
    }
    remaining -= left.count * right.count;
  }
  return { kind: "number", value: forest.value.numerator };
}

export function randomSolution(forest: Forest, random: Random): Expression {
  return solutionAt(forest, random.integer(0, forest.count - 1));
}
