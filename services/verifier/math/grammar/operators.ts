/** Sums, integrals, limits, extremes and named operators. */
import { call, childrenOf, type Node, operation, symbol } from "../tree.js";
import { renamed } from "../variables.js";
import { argumentList, scriptText } from "./calls.js";
import type { Grammar } from "./grammar.js";
import { isSign } from "./lexer.js";

/** How many binders deep a tree is. */
function heightOf(node: Node): number {
  return Math.max(0, ...childrenOf(node).map(heightOf)) + Number(node.kind === "binder");
}

function binder(name: string, letter: string, bounds: Node[], body: Node): Node {
  const variable = `#${heightOf(body)}`;
  return { kind: "binder", name, variable, bounds, body: renamed(body, new Map([[letter, variable]])) };
}

/** Reads `{k=1}`, `{k≥0}` or `{x→0}`. */
function startOf(grammar: Grammar): { letter: string; start: Node; isEndless: boolean } | undefined {
  const { cursor } = grammar;
  if (!cursor.sees("{") || cursor.peek(1).type !== "letter" || !isSign(cursor.peek(2), "=", "≥", "→")) return undefined;
  cursor.next();
  const letter = cursor.next().text;
  const isEndless = cursor.next().text === "≥";
  const start = grammar.sum();
  cursor.expect("}");
  return { letter, start, isEndless };
}

/** A sum, a product, a limit, or a union or intersection of many sets. */
export function rangingOperator(grammar: Grammar, name: string): Node {
  const { cursor } = grammar;
  const hasSubscript = cursor.take("_");
  const range = hasSubscript && cursor.attempt(() => startOf(grammar));
  const subscript = hasSubscript && !range ? scriptText(cursor) : "";
  const upper = cursor.take("^") ? [grammar.argument()] : [];
  if (range?.isEndless) upper.push(symbol("∞"));
  const body = grammar.product();
  const isRanged = range && upper.length === (name === "lim" ? 0 : 1);
  if (isRanged) return binder(name, range.letter, [range.start, ...upper], body);
  const start = range ? [symbol(range.letter), range.start] : [];
  return call(`${name}_${subscript}`, ...start, ...upper, body);
}

export function integral(grammar: Grammar): Node {
  const { cursor } = grammar;
  const bounds: Node[] = [];
  if (cursor.take("_")) {
    bounds.push(grammar.argument());
    cursor.expect("^");
    bounds.push(grammar.argument());
  }
  const differential = [...cursor.outermost()].find(
    ({ token, ahead }) => token.text === "d" && cursor.peek(ahead + 1).type === "letter",
  );
  if (!differential) return call("int", ...bounds, grammar.product());
  const body = cursor.within(differential.ahead, () => grammar.sum());
  cursor.next();
  const letter = cursor.next().text;
  return bounds.length > 0 ? binder("int", letter, bounds, body) : call("int", symbol(letter), body);
}

/** Of listed values it is computed. Of a set or a function it is not. */
export function extreme(grammar: Grammar, name: "max" | "min"): Node {
  const { cursor } = grammar;
  if (cursor.take("_")) return call(`${name}_${scriptText(cursor)}`, grammar.product());
  const values = grammar.functionArgument();
  return "items" in values && values.items.length > 1 ? operation(name, ...values.items) : call(name, values);
}

export function namedOperator(grammar: Grammar, name: string): Node {
  const { cursor } = grammar;
  const subscript = cursor.take("_") ? `_${scriptText(cursor)}` : "";
  const operands = cursor.sees("(", "[", "⦃") ? argumentList(grammar) : [grammar.functionArgument()];
  const isProbability = name === "Pr" || name === "Prob";
  return call((isProbability ? "P" : name) + subscript, ...operands);
}

/** A mean, a conjugate, a segment, or the digits of a number. */
export function overlined(grammar: Grammar): Node {
  const { cursor } = grammar;
  const inside = cursor.sees("{") ? cursor.enclosedAt(0) : [cursor.peek()];
  const isSegment = inside.length === 2 && inside.every(({ text }) => /^[A-Z]$/.test(text));
  if (isSegment) return grammar.argument();
  const isName = inside.every(({ type }) => type !== "sign" && type !== "name");
  return isName ? symbol(`bar ${scriptText(cursor)}`) : call("overline", grammar.argument());
}
