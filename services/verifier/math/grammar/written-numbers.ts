/** Numbers of several tokens: repeating decimals, mixed numbers, and degrees with their minutes. */
import { type Node, operation } from "../tree.js";
import type { Cursor } from "./cursor.js";
import type { Grammar } from "./grammar.js";
import { exactly, integerOf, readNumber, readRepeating, readTrailingOff } from "./numbers.js";

/** Looking only at plain numbers keeps nested fractions from being read twice at each level. */
function plainArgument(grammar: Grammar): Node[] {
  const { cursor } = grammar;
  const isBraced = cursor.sees("{") && cursor.peek(1).type === "number" && cursor.peek(2).text === "}";
  return isBraced || cursor.peek().type === "number" ? [grammar.digitOrGroup()] : [];
}

/** The rest of a mixed number, as in `3\frac12` or `3 1/2`. */
function properFraction(grammar: Grammar): Node | undefined {
  const { cursor } = grammar;
  const start = cursor.position;
  let parts: Node[] = [];
  if (cursor.take("frac")) parts = [...plainArgument(grammar), ...plainArgument(grammar)];
  else if (cursor.peek().type === "number" && cursor.peek(1).text === "/" && cursor.peek(2).type === "number") {
    parts = [readNumber(cursor.peek().text), readNumber(cursor.peek(2).text)];
    cursor.position += 3;
  }
  const [top, bottom] = parts.map(integerOf);
  if (top !== undefined && bottom !== undefined && top < bottom) return operation("div", ...parts);
  cursor.position = start;
  return undefined;
}

export function writtenNumber(grammar: Grammar): Node {
  const { cursor } = grammar;
  const { text } = cursor.next();
  if (text.includes(".") && !/e/i.test(text)) {
    if (cursor.take("…")) return readTrailingOff(text);
    if (cursor.take("overline")) {
      const isBraced = cursor.take("{");
      const period = /^\d+$/.test(cursor.peek().text) ? cursor.next().text : cursor.fail();
      if (isBraced) cursor.expect("}");
      return readRepeating(text, period);
    }
  }
  const number = readNumber(text);
  const fraction = integerOf(number) === undefined ? undefined : properFraction(grammar);
  return fraction ? operation("add", number, fraction) : number;
}

/** Adds what follows the degree sign in `63° 45' 30''`. */
export function withMinutesOfArc(cursor: Cursor, degrees: Node): Node {
  const terms = [degrees];
  while (terms.length < 3 && cursor.peek().type === "number" && /^['"]$/.test(cursor.peek(1).text)) {
    const count = readNumber(cursor.next().text);
    const isSeconds = cursor.next().text === '"' || cursor.take("'");
    terms.push(operation("div", count, exactly(isSeconds ? 3600 : 60)));
  }
  return terms.length === 1 ? degrees : operation("add", ...terms);
}
