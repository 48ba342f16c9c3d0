/** Intervals, unions and inequalities in one variable, all as sets of real numbers. */

import { exactly } from "../grammar/numbers.js";
import { Setback } from "../setback.js";
import { bare, isScalar, isVariable, type Node, type NodeOf, operation } from "../tree.js";
import { infinitySign, type Scalars } from "../values/scalars.js";
import { hasVariable } from "../variables.js";

/** A set, by the points at which membership can change and a test of membership. */
export interface RealSet {
  variable?: string;
  boundaries: Node[];
  /** `side` is 0 for the boundary `point` itself, or -1 or 1 for the numbers just below or above it. */
  has(point: Node, side: number): boolean;
}

/** Thrown on meeting something that is not a set of real constants. */
class NotARealSet extends Setback {}

const HOLDS: Partial<Record<string, (order: number) => boolean>> = {
  "<": (order) => order < 0,
  "≤": (order) => order <= 0,
  ">": (order) => order > 0,
  "≥": (order) => order >= 0,
  "=": (order) => order === 0,
  "≠": (order) => order !== 0,
};

const INFINITY: Node = { kind: "symbol", name: "∞" };
const MINUS_INFINITY = operation("neg", INFINITY);

function combine(parts: readonly RealSet[], has: (memberships: boolean[]) => boolean): RealSet {
  const variables = new Set(parts.flatMap(({ variable }) => variable ?? []));
  if (variables.size > 1) throw new NotARealSet();
  return {
    variable: [...variables][0],
    boundaries: parts.flatMap(({ boundaries }) => boundaries),
    has: (point, side) => has(parts.map((part) => part.has(point, side))),
  };
}

const unionOf = (parts: readonly RealSet[]): RealSet => combine(parts, (memberships) => memberships.includes(true));
const intersectionOf = (parts: readonly RealSet[]): RealSet =>
  combine(parts, (memberships) => !memberships.includes(false));

/** One place in each stretch between the boundaries, and each finite boundary. */
function probesFor(...sets: RealSet[]): [Node, number][] {
  const finite = sets.flatMap(({ boundaries }) => boundaries).filter((point) => infinitySign(point) === 0);
  return [
    [MINUS_INFINITY, 1],
    ...finite.flatMap((point): [Node, number][] => [
      [point, 0],
      [point, 1],
    ]),
  ];
}

class Builder {
  constructor(private readonly scalars: Scalars) {}

  private order(a: Node, b: Node): number {
    const order = isScalar(a) && isScalar(b) ? this.scalars.order(a, b) : undefined;
    if (order === undefined) throw new NotARealSet();
    return order;
  }

  /** The numbers whose order against `bound` satisfies `holds`. */
  private beside(bound: Node, holds: (order: number) => boolean): RealSet {
    if (hasVariable(bound) || !isScalar(bound)) throw new NotARealSet();
    return { boundaries: [bound], has: (point, side) => holds(this.order(point, bound) || side) };
  }

  build(written: Node): RealSet {
    const node = bare(written);
    if (node.kind === "numberSet") return this.partOfReals(node.name);
    if (node.kind === "builder") return { ...this.build(node.body), variable: undefined };
    if (node.kind === "set") return unionOf(node.items.map((item) => this.beside(item, (order) => order === 0)));
    if (node.kind === "brackets") return this.interval(node);
    if (node.kind === "relation") return this.solutions(node);
    if (node.kind === "list") return this.joined(node);
    if (node.kind === "setOperation") {
      const parts = node.operands.map((operand) => this.build(operand));
      if (node.operator === "∖") return combine(parts, ([kept, removed]) => kept && !removed);
      return node.operator === "∪" ? unionOf(parts) : intersectionOf(parts);
    }
    // A set's difference is also written with a minus.
    const [first, second] =
      node.kind === "operation" && node.name === "add" && node.operands.length === 2 ? node.operands : [];
    if (second?.kind !== "operation" || second.name !== "neg") throw new NotARealSet();
    return this.build({ kind: "setOperation", operator: "∖", operands: [first, second.operands[0]] });
  }

  private partOfReals(name: string): RealSet {
    if (!name.startsWith("ℝ")) throw new NotARealSet();
    const holds = HOLDS[name[1]];
    return holds ? this.beside(exactly(0), holds) : intersectionOf([]);
  }

  private interval({ ends, items }: NodeOf<"brackets">): RealSet {
    if (items.length !== 2 || !/^[([][)\]]$/.test(ends) || this.order(items[0], items[1]) >= 0) throw new NotARealSet();
    const reachesInfinity = items.some((item, index) => infinitySign(item) !== 0 && "[]".includes(ends[index]));
    if (reachesInfinity) throw new NotARealSet();
    return intersectionOf([
      this.beside(items[0], (order) => order > 0 || (order === 0 && ends[0] === "[")),
      this.beside(items[1], (order) => order < 0 || (order === 0 && ends[1] === "]")),
    ]);
  }

  private solutions({ sides, comparators }: NodeOf<"relation">): RealSet {
    return intersectionOf(
      comparators.map((comparator, index) => {
        const left = bare(sides[index]);
        const right = bare(sides[index + 1]);
        if (comparator === "∈" && isVariable(left)) return { ...this.build(right), variable: left.name };
        const holds = HOLDS[comparator];
        const [subject, bound, direction] = hasVariable(left) ? [left, right, 1] : [right, left, -1];
        const isSize = subject.kind === "operation" && subject.name === "abs";
        const variable = isSize ? bare(subject.operands[0]) : subject;
        if (!holds || !isVariable(variable)) throw new NotARealSet();
        const above = this.beside(bound, (order) => holds(direction * order));
        if (!isSize) return { ...above, variable: variable.name };
        const mirrored = operation("neg", bound);
        if (this.order(bound, mirrored) <= 0) throw new NotARealSet();
        const below = this.beside(mirrored, (order) => holds(-direction * order));
        // Near zero |x| is below the bound. Each half can only depart from that.
        return { ...(holds(-direction) ? intersectionOf : unionOf)([above, below]), variable: variable.name };
      }),
    );
  }

  /** A comma joins conditions that can hold together, and otherwise lists the pieces of a union. */
  private joined({ items, joiner }: NodeOf<"list">): RealSet {
    const parts = items.map((item) => this.build(item));
    const areConditions = items.every((item) => item.kind === "relation");
    const isPair = (item: Node): boolean =>
      item.kind === "brackets" && item.ends === "()" && !item.items.some(infinitySign);
    // (1, 2), (3, 4) is more likely two points.
    if (items.every(isPair) && joiner !== "or") throw new NotARealSet();
    const common = intersectionOf(parts);
    if (joiner === "or") return unionOf(parts);
    // Sets that overlap are no pieces of one, and more likely a domain and a range.
    const overlap = (probe: [Node, number]): boolean => parts.filter((part) => part.has(...probe)).length > 1;
    if (!areConditions && probesFor(common).some(overlap)) throw new NotARealSet();
    if (!areConditions) return unionOf(parts);
    return joiner === "and" || probesFor(common).some((probe) => common.has(...probe)) ? common : unionOf(parts);
  }
}

/** `undefined` unless both describe sets of real constants. */
function compareSets(a: Node, b: Node, scalars: Scalars): { sameMembers: boolean; sameVariable: boolean } | undefined {
  try {
    const builder = new Builder(scalars);
    const first = builder.build(a);
    const second = builder.build(b);
    return {
      sameMembers: probesFor(first, second).every((probe) => first.has(...probe) === second.has(...probe)),
      sameVariable: !first.variable || !second.variable || first.variable === second.variable,
    };
  } catch (error) {
    if (error instanceof NotARealSet) return undefined;
    throw error;
  }
}

export function sameRealSet(a: Node, b: Node, scalars: Scalars): boolean {
  const result = compareSets(a, b, scalars);
  return Boolean(result?.sameMembers && result.sameVariable);
}

/** Whether both are sets of real constants, and some number is in only one. */
export function areOtherSets(a: Node, b: Node, scalars: Scalars): boolean {
  return compareSets(a, b, scalars)?.sameMembers === false;
}
