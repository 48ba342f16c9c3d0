/** What the items of a list say of each other. */
import { bare, call, isVariable, type Node, type NodeOf, operation, relation, symbol } from "../tree.js";
import { mentions } from "../variables.js";
import { qualify } from "./conditions.js";
import type { Items } from "./grammar.js";
import { exactly, integerOf } from "./numbers.js";

const MAX_ELIDED = 200;
/** The integer that a congruence leaves free. No answer can spell its name. */
const MULTIPLE = "any integer";

export const DOTS = call("…");

/** The rest of an evenly spaced run of integers, as in `1, 2, …, 10`. */
function elided(before: readonly Node[], after: Node | undefined): Node[] | undefined {
  if (before.length < 2 || !after) return undefined;
  const valueIn = (item: Node): Node =>
    item.kind === "relation" && item.comparators.join() === "=" ? item.sides[1] : item;
  const run = [...before.slice(-3), after].map((item) => integerOf(valueIn(item)) ?? Number.NaN);
  const [first, second, last] = run.slice(-3);
  const step = second - first;
  const count = (last - second) / step - 1;
  const isEven = run.length < 4 || first - run[0] === step;
  if (!(isEven && Number.isInteger(count) && count >= 0 && count <= MAX_ELIDED && Number.isSafeInteger(last)))
    return undefined;
  return Array.from({ length: count }, (_, index) => exactly(second + (index + 1) * step));
}

function withDotsFilled(items: readonly Node[]): Node[] {
  const filled: Node[] = [];
  for (const [index, item] of items.entries())
    filled.push(...(item === DOTS ? (elided(filled, items[index + 1]) ?? [item]) : [item]));
  return filled;
}

/** `n ≡ 3 (mod 7)` says that n is 3 + 7k for an integer k. */
export function congruence(claim: Node, modulus: Node): Node {
  const isRelation = claim.kind === "relation" && claim.sides.length === 2 && "≡=".includes(claim.comparators[0]);
  if (claim.kind === "relation" && !isRelation) return call("mod", claim, modulus);
  const residue = isRelation ? claim.sides[1] : claim;
  const value = operation("add", residue, operation("mul", modulus, symbol(MULTIPLE)));
  const conditions = [relation(symbol(MULTIPLE), "∈", { kind: "numberSet", name: "ℤ" })];
  return qualify(isRelation ? relation(claim.sides[0], "=", value) : value, { conditions, declared: [MULTIPLE] });
}

function modulusOf(item: Node): Node | undefined {
  if (item.kind !== "qualified" || item.declared[0] !== MULTIPLE) return undefined;
  const value = item.claim.kind === "relation" ? item.claim.sides[1] : item.claim;
  return ((value as NodeOf<"operation">).operands[1] as NodeOf<"operation">).operands[0];
}

/** In `n ≡ 1, 3 (mod 8)` the modulus holds for both. */
function withSharedModulus(items: readonly Node[]): Node[] {
  const modulus = modulusOf(items[items.length - 1]);
  return items.map((item) => (modulus && item.kind !== "qualified" ? congruence(item, modulus) : item));
}

/** The variable that an item such as `k ∈ ℤ` or `n ≥ 2` restricts, if an earlier item is a formula in it. */
function restrictedBy(item: Node, earlier: readonly Node[]): string | undefined {
  if (item.kind !== "relation" || item.comparators.includes("=")) return undefined;
  const variable = item.sides.find(isVariable)?.name;
  const isFormula = (node: Node): boolean => {
    const claim = node.kind === "qualified" ? node.claim : node;
    if (claim.kind !== "relation") return !isVariable(bare(claim));
    const isItsValue = claim.sides.some((side) => isVariable(side) && side.name === variable);
    const isNamed = claim.comparators.every((sign) => "=∈".includes(sign));
    return claim.sides[0].kind === "call" || (!isItsValue && (isNamed || item.sides[1].kind === "numberSet"));
  };
  const isUsed = variable !== undefined && earlier.some((node) => mentions(node, variable) && isFormula(node));
  return isUsed ? variable : undefined;
}

/** Makes conditions of the items that restrict an earlier one's variable. */
function withConditionsAttached(items: readonly Node[]): Node[] {
  const attached: Node[] = [];
  for (const item of items) {
    const variable = restrictedBy(item, attached);
    const last = attached.length - 1;
    if (variable) attached[last] = qualify(attached[last], { conditions: [item], declared: [variable] });
    else attached.push(item);
  }
  return attached;
}

/** In `kπ, π/3 + kπ for any integer k`, the closing clause holds for each item that has k. */
function withClosingClauseShared(items: readonly Node[]): Node[] {
  const last = items[items.length - 1];
  if (last.kind !== "qualified" || items.slice(0, -1).some((item) => item.kind === "qualified")) return [...items];
  const claims = [...items.slice(0, -1), last.claim];
  const isConcerned = claims.map((claim) => last.declared.some((name) => mentions(claim, name)));
  // A clause that concerns none of them stays where it was written.
  if (!isConcerned.includes(true)) return [...items];
  const clause = { conditions: last.conditions, declared: last.declared };
  return claims.map((claim, index) => (isConcerned[index] ? qualify(claim, clause) : claim));
}

/** `x = 1, y = 2 or x = 3, y = 4` is two points. */
function asPoints(items: readonly Node[]): Node[] | undefined {
  const equations = items.filter(
    (item) => item.kind === "relation" && item.comparators.join() === "=",
  ) as NodeOf<"relation">[];
  const names = equations.map(({ sides }) => (isVariable(sides[0]) ? sides[0].name : ""));
  const width = new Set(names).size;
  const isRepeated = width > 1 && names.length > width && names.every((name, index) => name === names[index % width]);
  if (equations.length < items.length || names.includes("") || !isRepeated || names.length % width !== 0)
    return undefined;
  const tuple = (start: number, side: number): Node => ({
    kind: "brackets",
    ends: "()",
    items: equations.slice(start, start + width).map(({ sides }) => sides[side]),
  });
  return Array.from({ length: names.length / width }, (_, point) =>
    relation(tuple(point * width, 0), "=", tuple(point * width, 1)),
  );
}

/** The items as they are meant, given their neighbours. */
export function settled(items: readonly Node[]): Node[] {
  if (items.length === 1) return [...items];
  const whole = withConditionsAttached(withSharedModulus(withDotsFilled(items)));
  return asPoints(whole) ?? withClosingClauseShared(whole);
}

export function listOf({ items, joiner }: Items): Node {
  return items.length === 1 ? items[0] : { kind: "list", items, joiner };
}
