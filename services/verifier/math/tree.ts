/** What an answer says, once its notation is read. */
import { isDeepStrictEqual } from "node:util";
import type { Rational } from "../../../shared/rational.js";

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
  | "binom"
  | "percent"
  | "degrees";
export type Comparator = "=" | "≈" | "≠" | "<" | "≤" | ">" | "≥" | "∈";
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
  /** A variable, or one of the constants π, e, i, ∞ and ℝ. */
  | { kind: "symbol"; name: string }
  | { kind: "operation"; name: Operation; operands: Node[] }
  /** A tuple or an interval, which can look alike, or one item in brackets. */
  | { kind: "brackets"; ends: string; items: Node[] }
  /** Items in no order. A list keeps repeats and a set does not. */
  | { kind: "list"; items: Node[]; joiner: Joiner }
  | { kind: "set"; items: Node[] }
  | { kind: "setOperation"; operator: SetOperator; operands: [Node, Node] }
  | { kind: "matrix"; rows: Node[][] }
  | { kind: "relation"; sides: Node[]; comparators: Comparator[] }
  | { kind: "ratio"; terms: Node[] }
  | { kind: "quantity"; amount: Node; unit: string }
  | { kind: "numeral"; digits: string; base: number }
  | { kind: "time"; hour: number; minute: number; second: number; half?: "am" | "pm" }
  | { kind: "words"; text: string };

export type NodeOf<Kind extends Node["kind"]> = Extract<Node, { kind: Kind }>;

/** The text is not an answer that can be read. The message says why. */
export class Unreadable extends Error {}

const CONSTANTS = ["π", "e", "i", "∞", "ℝ"];

export function operation(name: Operation, ...operands: Node[]): Node {
  return { kind: "operation", name, operands };
}

export function isSymbol(node: Node, name: string): boolean {
  return node.kind === "symbol" && node.name === name;
}

/** Without the brackets around a single item. */
export function bare(node: Node): Node {
  return node.kind === "brackets" && node.items.length === 1 ? bare(node.items[0]) : node;
}

function childrenOf(node: Node): readonly Node[] {
  if ("operands" in node) return node.operands;
  if ("items" in node) return node.items;
  if ("rows" in node) return node.rows.flat();
  if ("sides" in node) return node.sides;
  if ("terms" in node) return node.terms;
  return "amount" in node ? [node.amount] : [];
}

export function contains(node: Node, test: (inner: Node) => boolean): boolean {
  return test(node) || childrenOf(node).some((child) => contains(child, test));
}

export function isVariable(node: Node): node is NodeOf<"symbol"> {
  return node.kind === "symbol" && !CONSTANTS.includes(node.name);
}

export function hasVariable(node: Node): boolean {
  return contains(node, isVariable);
}

/** Whether the node stands for one number, given values for its variables. */
export function isScalar(node: Node): boolean {
  const inner = bare(node);
  if (inner.kind === "operation") return inner.operands.every(isScalar);
  return inner.kind === "number" || (inner.kind === "symbol" && inner.name !== "ℝ");
}

/** Whether the two were written the same way, spacing and markup apart. */
export function identical(a: Node, b: Node): boolean {
  return isDeepStrictEqual(a, b);
}
