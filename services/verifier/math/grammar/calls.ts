/** Subscripts, and the values of functions that the answer itself names, such as `f(0)`. */
import { COMPARATORS, call, type Node, symbol } from "../tree.js";
import type { Cursor } from "./cursor.js";
import type { Grammar } from "./grammar.js";
import { isSign, type Token } from "./lexer.js";

const ALWAYS_FUNCTIONS = /^[fFOφψΓΦζδ](?:_|$)|'$/;
/** They are also a height, a weight or a principal, and then multiply letters of their own kind. */
const OFTEN_FUNCTIONS = /^[ghuGHPQ](?:_|$)/;
const USUAL_ARGUMENTS = /^[xyztnksπ]$/;
const TAKE_EVENTS = /^[PE](?:_|$)/;
/** A subscript that counts, such as `n`, `2k-1` or `1+n`, and not one that only tells variables apart. */
const INDEX = /^(?:\d+[+-])?\d*[nkmij](?:[+-](?:\d+|[nkmij]))?$/;

export function textOf(tokens: readonly Token[]): string {
  return tokens.map(({ text }) => text).join(" ");
}

/** The tokens of the subscript or exponent ahead, which are not taken. */
function scriptAhead(cursor: Cursor): Token[] {
  if (cursor.isAtEnd) cursor.fail();
  return cursor.sees("{") ? cursor.enclosedAt(0) : [cursor.peek()];
}

/** Takes a subscript that is kept as text. */
export function scriptText(cursor: Cursor): string {
  const tokens = scriptAhead(cursor);
  const isBraced = cursor.take("{");
  for (const _ of tokens) cursor.next();
  if (isBraced) cursor.expect("}");
  return textOf(tokens).replace(/(?<!\d) | (?!\d)/g, "");
}

/** A symbol with its subscripts and primes. A term of a sequence is a function of its index. */
export function subscripted(grammar: Grammar, letter: string): Node {
  const { cursor } = grammar;
  let name = letter;
  while (cursor.take("_")) {
    if (INDEX.test(textOf(scriptAhead(cursor)).replaceAll(" ", ""))) {
      const index = cursor.sees("{") ? grammar.argument() : symbol(cursor.next().text);
      return call(`${name}_`, index);
    }
    name += `_${scriptText(cursor)}`;
  }
  while (cursor.take("'")) name += "'";
  return symbol(name);
}

function isOneAtom(inside: readonly Token[]): boolean {
  const [first, second, ...rest] = isSign(inside[0], "-") ? inside.slice(1) : inside;
  const isSubscripted = second !== undefined && isSign(second, "_") && rest.length <= 3;
  return first !== undefined && first.type !== "sign" && (second === undefined || isSubscripted);
}

/** Whether the bracket that stands `ahead` holds the arguments of `name`, and is no factor. */
function takesArguments(cursor: Cursor, name: string, ahead: number, known: ReadonlySet<string>): boolean {
  const opensList = isSign(cursor.peek(ahead), "(") || (isSign(cursor.peek(ahead), "[") && name === "E");
  if (!opensList || name === "π") return false;
  const inside = cursor.enclosedAt(ahead);
  if (inside.length === 0) return false;
  const outermost = [...cursor.outermost(ahead + 1)].map(({ token }) => token);
  const isEvent = outermost.some((token) => token.type === "word" || isSign(token, "mod", ...COMPARATORS));
  if (isEvent && !isSign(inside[0], "|")) return TAKE_EVENTS.test(name);
  if (ALWAYS_FUNCTIONS.test(name) || known.has(name) || outermost.some((token) => isSign(token, ","))) return true;

  const letters = inside.filter(({ type }) => type === "letter").map(({ text }) => text);
  if (letters.includes(name)) return false;
  if (TAKE_EVENTS.test(name) && letters.some((letter) => /^[A-Z]/.test(letter))) return true;
  const isRaised = isSign(cursor.peek(ahead + inside.length + 2), "^");
  if (isOneAtom(inside) && !isRaised) return true;
  return OFTEN_FUNCTIONS.test(name) && letters.every((letter) => USUAL_ARGUMENTS.test(letter));
}

export function argumentList(grammar: Grammar): Node[] {
  const { cursor } = grammar;
  const opener = cursor.expect("(", "[", "⦃");
  const { items, joiner } = cursor.nested(() => grammar.items());
  cursor.expect({ "(": ")", "[": "]", "⦃": "⦄" }[opener]);
  return joiner === "," ? items : [{ kind: "list", items, joiner }];
}

/** Reads the arguments after `name`, if it has any. `known` collects the letters that have been functions. */
export function functionValue(grammar: Grammar, name: string, known: Set<string>): Node | undefined {
  const { cursor } = grammar;
  if (takesArguments(cursor, name, 0, known)) {
    known.add(name);
    return call(name, ...argumentList(grammar));
  }
  // An inverse, an iterate or a derivative.
  if (!cursor.sees("^") || !(ALWAYS_FUNCTIONS.test(name) || OFTEN_FUNCTIONS.test(name))) return undefined;
  const scriptLength = isSign(cursor.peek(1), "{") ? cursor.enclosedAt(1).length + 2 : 1;
  if (!takesArguments(cursor, name, 1 + scriptLength, known)) return undefined;
  cursor.next();
  return call(`${name}^${scriptText(cursor)}`, ...argumentList(grammar));
}
