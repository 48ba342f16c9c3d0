/** The left side of an equation, where it only names what was asked for. */
import { bare, contains, identical, isOperation, isScalar, isSymbol, isVariable, type Node } from "../tree.js";
import type { Scalars } from "../values/scalars.js";
import { hasVariable, isOpaque, mentions, variablesOf } from "../variables.js";

function hasArithmetic(node: Node): boolean {
  if (node.kind === "number") return true;
  if (node.kind === "brackets") return node.items.some(hasArithmetic);
  if (node.kind !== "operation") return false;
  // A division is kept as a product with 1/x.
  const isReciprocal =
    node.name === "div" && node.operands[0].kind === "number" && node.operands[0].value.numerator === 1n;
  if (isReciprocal) return hasArithmetic(node.operands[1]);
  return node.name === "neg" || (isOperation(node, "add", "mul", "div", "pow") && node.operands.some(hasArithmetic));
}

/** `2x + 1` is one side of an equation still to be solved, where `100a + b`, `AB²` and `tan θ` are names. */
export function isUnsolved(side: Node): boolean {
  const variables = variablesOf(side);
  const isWorkedOn = hasArithmetic(bare(side)) || isOperation(bare(side), "div", "log");
  return !isOpaque(side) && variables.length === 1 && /^[a-z]$/.test(variables[0]) && isWorkedOn;
}

/** Whether a gold answer with this left side is an equation to be given whole, as `x + y = 5` and `xy = 1` are. */
export function isOfEquation(side: Node): boolean {
  const node = bare(side);
  if (!isScalar(node) || isVariable(node) || node.kind === "call" || node.kind === "binder") return false;
  const isCurve = mentions(node, "x") && mentions(node, "y") && !contains(node, (inner) => isOperation(inner, "div"));
  const isOfUnknowns = variablesOf(node).some((name) => /^[a-z]$/.test(name));
  return isOperation(node, "add") || isCurve || isUnsolved(node) || (isOfUnknowns && hasArithmetic(node));
}

/** `y` and `f(x)` are both names for a function's value. */
export function sameName(a: Node, b: Node, scalars: Scalars): boolean {
  const isValueOf = (letter: Node, value: Node): boolean =>
    value.kind === "call" &&
    hasVariable(value.operands[0] ?? value) &&
    (isSymbol(letter, "y") || isSymbol(letter, value.name));
  if (identical(a, b) || isValueOf(a, b) || isValueOf(b, a)) return true;
  return isScalar(a) && isScalar(b) && scalars.equal(a, b);
}
