/** What an answer says, once its notation is read. */

import { isDeepStrictEqual } from "node:util";
import type { Rational } from "../../../shared/util/rational.js";
import { Setback } from "./setback.js";

export const FUNCTIONS = [
  "sin",
  "cos",
  "tan",
  "cot",
  "sec",
  "csc",
  "arcsin",
  "arccos",
  "arctan",
  "arccot",
  "sinh",
  "cosh",
  "tanh",
  "cis",
  "ln",
  "exp",
  "abs",
  "floor",
  "ceil",
] as const;
export type FunctionName = (typeof FUNCTIONS)[number];

/** `log` takes its base second. `percent` and `degrees` are the signs that follow a number. */
export type Operation =
  | FunctionName
  | "add"
  | "neg"
  | "mul"
  | "div"
  | "pow"
  | "log"
  | "max"
  | "min"
  | "factorial"
  | "doubleFactorial"
  | "binom"
  | "percent"
  | "degrees";
export const COMPARATORS = [..."=≈≠<≤>≥∈∉≡→↔⊂⊆⊃⊇⊥∥≅|∤"];
export type Joiner = "," | "and" | "or";
export type SetOperator = "∪" | "∩" | "∖";

export interface NumberNode {
  kind: "number";
  value: Rational;
  /** For a decimal, which may be rounded: its significant digits, and the worth of the last one. */
  decimal?: { digits: number; lastPlace: Rational };
}

export type Node =
  | NumberNode
  /** A variable, or one of the constants π, e, i and ∞. */
  | { kind: "symbol"; name: string }
  | { kind: "operation"; name: Operation; operands: Node[] }
  /** The value of a function that the rules know nothing of, as in `f(0)`, `a_{n+1}` or `\Pr(A)`. */
  | { kind: "call"; name: string; operands: Node[] }
  /** A sum, product, integral, limit or union. Its variable is renamed, so that the choice of a letter does not count. */
  | { kind: "binder"; name: string; variable: string; bounds: Node[]; body: Node }
  /** A tuple or an interval, which can look alike, or one item in brackets. */
  | { kind: "brackets"; ends: string; items: Node[] }
  /** Items in no order. A list keeps repeats and a set does not. */
  | { kind: "list"; items: Node[]; joiner: Joiner }
  | { kind: "set"; items: Node[] }
  /** ℕ, ℤ, ℚ, ℝ or ℂ, and after it any of `>0`, `≥0`, `<0`, `≤0` and `≠0`. */
  | { kind: "numberSet"; name: string }
  /** `{x | body}`. */
  | { kind: "builder"; variable: string; body: Node }
  | { kind: "setOperation"; operator: SetOperator; operands: [Node, Node] }
  | { kind: "matrix"; rows: Node[][] }
  | { kind: "relation"; sides: Node[]; comparators: string[] }
  /** A claim with its conditions. `declared` are the variables that "for all", "where" and the like introduce. */
  | { kind: "qualified"; claim: Node; conditions: Node[]; declared: string[] }
  | { kind: "labelled"; label: Label; value: Node }
  | { kind: "ratio"; terms: Node[] }
  | ({ kind: "quantity"; amount: Node } & Description)
  | { kind: "numeral"; digits: string; base: number }
  | { kind: "time"; hour: number; minute: number; second: number; half?: "am" | "pm" }
  | { kind: "words"; text: string }
  /** Sentences, as their words and formulas in order. */
  | { kind: "prose"; items: Node[] };

/** What follows a number. */
export interface Description {
  /** One spelling for its measures, such as `cm^2` or `mi/h`, or "" if it names none. */
  unit: string;
  /** Every other word, in the singular. */
  words: string[];
  /** The unit is a bare letter, as in `6 s`. */
  mayBeVariable?: true;
  /** For mixed units, such as hours and minutes, the smallest of them. `unit` is the largest. */
  smallestUnit?: string;
}

/** Words that say what a value is the value of, as in "The median is". */
export interface Label {
  words: string[];
  /** Every word is known to leave the value as it is. */
  isKnown: boolean;
  /** It is the subject of "is", or stands before a colon or an equals sign. */
  isSubject: boolean;
  /** It opens with "the", so it names one thing. */
  isDefinite: boolean;
  /** "If and only if" follows it, so the value is the condition that was asked for. */
  isCondition: boolean;
}

export type NodeOf<Kind extends Node["kind"]> = Extract<Node, { kind: Kind }>;

/** The text is not an answer that can be read. The message says why. */
export class Unreadable extends Setback {}

const CONSTANTS = ["π", "e", "i", "∞"];

export function symbol(name: string): Node {
  return { kind: "symbol", name };
}

export function operation(name: Operation, ...operands: Node[]): Node {
  return { kind: "operation", name, operands };
}

export function difference(a: Node, b: Node): Node {
  return operation("add", a, operation("neg", b));
}

export function call(name: string, ...operands: Node[]): Node {
  return { kind: "call", name, operands };
}

export function relation(left: Node, comparator: string, right: Node): Node {
  return { kind: "relation", sides: [left, right], comparators: [comparator] };
}

export function isSymbol(node: Node, name: string): boolean {
  return node.kind === "symbol" && node.name === name;
}

export function isOperation(node: Node, ...names: Operation[]): boolean {
  return node.kind === "operation" && names.includes(node.name);
}

/** Without the brackets around a single item. */
export function bare(node: Node): Node {
  return node.kind === "brackets" && node.items.length === 1 ? bare(node.items[0]) : node;
}

export function childrenOf(node: Node): readonly Node[] {
  if ("operands" in node) return node.operands;
  if ("items" in node) return node.items;
  if ("rows" in node) return node.rows.flat();
  if ("sides" in node) return node.sides;
  if ("terms" in node) return node.terms;
  if ("amount" in node) return [node.amount];
  if (node.kind === "binder") return [...node.bounds, node.body];
  if (node.kind === "builder") return [node.body];
  if (node.kind === "qualified") return [node.claim, ...node.conditions];
  return node.kind === "labelled" ? [node.value] : [];
}

export function mapChildren(node: Node, change: (child: Node) => Node): Node {
  if (node.kind === "setOperation") return { ...node, operands: [change(node.operands[0]), change(node.operands[1])] };
  if ("operands" in node) return { ...node, operands: node.operands.map(change) };
  if ("items" in node) return { ...node, items: node.items.map(change) };
  if ("rows" in node) return { ...node, rows: node.rows.map((row) => row.map(change)) };
  if ("sides" in node) return { ...node, sides: node.sides.map(change) };
  if ("terms" in node) return { ...node, terms: node.terms.map(change) };
  if ("amount" in node) return { ...node, amount: change(node.amount) };
  if (node.kind === "binder") return { ...node, bounds: node.bounds.map(change), body: change(node.body) };
  if (node.kind === "builder") return { ...node, body: change(node.body) };
  if (node.kind === "qualified") return { ...node, claim: change(node.claim), conditions: node.conditions.map(change) };
  return node.kind === "labelled" ? { ...node, value: change(node.value) } : node;
}

export function contains(node: Node, test: (inner: Node) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => contains(child, test));
}

export function sizeOf(node: Node): number {
  return childrenOf(node).reduce((size, child) => size + sizeOf(child), 1);
}

export function isVariable(node: Node): node is NodeOf<"symbol"> {
  return node.kind === "symbol" && !CONSTANTS.includes(node.name);
}

/** Whether the node stands for one number, given values for its variables. */
export function isScalar(node: Node): boolean {
  const inner = bare(node);
  if (inner.kind === "operation") return inner.operands.every(isScalar);
  if (inner.kind === "binder") return childrenOf(inner).every(isScalar);
  return inner.kind === "number" || inner.kind === "symbol" || inner.kind === "call";
}

/** Whether the two were written the same way, spacing and markup apart. */
export function identical(a: Node, b: Node): boolean {
  return a.kind === b.kind && isDeepStrictEqual(a, b);
}

/** The same text for nodes that differ only in their brackets, and in the order of terms and factors. */
export function formOf(written: Node): string {
  const node = bare(written);
  if (node.kind === "number") return node.value.toString();
  const parts = childrenOf(node).map(formOf);
  const own = JSON.stringify(mapChildren(node, () => symbol("")));
  return `${own}(${isOperation(node, "add", "mul") ? parts.sort() : parts})`;
}
