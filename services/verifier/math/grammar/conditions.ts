/** The clauses that qualify a claim: "for all real x", "where k ∈ ℤ", "if n is odd", "(n ≥ 2)". */
import { COMPARATORS, call, isVariable, type Node, relation, symbol } from "../tree.js";
import { hasVariable } from "../variables.js";
import { wordSet } from "../vocabulary/word-set.js";
import type { Cursor } from "./cursor.js";
import type { Grammar } from "./grammar.js";
import { isSign, type Token, wordOf } from "./lexer.js";
import { type Range, rangeInWords } from "./number-sets.js";

export interface Clause {
  conditions: Node[];
  declared: string[];
}

export const CLAUSE_OPENERS = wordSet("for where with if when whenever otherwise");
const QUANTIFIERS = wordSet("all any every each");
const REACHED = wordSet("attained achieved reached occurring");
const AT = wordSet("at when");
const LINKS = wordSet("is are being be");
const IN = wordSet("in");
const SOME = wordSet("some");
const OTHERWISE = wordSet("otherwise else");

/** In `\text{}` a variable such as a or m looks like a word. */
function isLetter({ type, text }: Token): boolean {
  return type === "letter" || (type === "word" && text.length === 1);
}

/** Reads `x`, `c_1, c_2` or `a and b`, unless a formula goes on from them. */
function variableList(cursor: Cursor): string[] | undefined {
  const names: string[] = [];
  for (;;) {
    if (!isLetter(cursor.peek())) return undefined;
    const letter = cursor.next().text;
    const isNumbered = cursor.sees("_") && cursor.peek(1).type === "number";
    names.push(isNumbered ? letter + cursor.next().text + cursor.next().text : letter);
    const goesOn = cursor.sees(",", "∧") && isLetter(cursor.peek(1)) && !isSign(cursor.peek(2), "(", "=");
    if (!goesOn) break;
    cursor.next();
  }
  const ends = cursor.isAtEnd || cursor.peek().type === "word" || cursor.sees(..."),;:.⏎∨∧⦄", "end", ...COMPARATORS);
  return ends ? names : undefined;
}

function conditionsOf(name: string, { set, parity }: Range = {}): Node[] {
  const membership = set ? [relation(symbol(name), "∈", set)] : [];
  return parity ? [...membership, relation(symbol(name), "=", { kind: "words", text: parity })] : membership;
}

/** "positive integers m, n", "k is odd" or "x, y ∈ ℝ". */
function declaration(grammar: Grammar): Clause | undefined {
  const { cursor } = grammar;
  const start = cursor.position;
  let before = rangeInWords(cursor);
  // The article was the variable a.
  if (before && !isLetter(cursor.peek()) && cursor.peek(-1).text === "a") {
    cursor.position = start;
    before = undefined;
  }
  const names = variableList(cursor);
  if (!names) return undefined;
  const isLinked = cursor.takeWord(LINKS);
  const comparator = cursor.take(...COMPARATORS) ?? (cursor.takeWord(IN) && "∈");
  const after = comparator ? undefined : rangeInWords(cursor);
  if (isLinked && !comparator && !after) return undefined;
  const bound = comparator ? grammar.side() : undefined;
  // A chain such as 0 < x < 1 is one relation.
  if (cursor.sees(...COMPARATORS)) return undefined;
  const conditions = names.flatMap((name) => [
    ...conditionsOf(name, before),
    ...conditionsOf(name, after),
    ...(comparator && bound ? [relation(symbol(name), comparator, asSet(comparator, bound))] : []),
  ]);
  return { conditions, declared: names };
}

const SET_BY_LETTER = new Map(Object.entries({ N: "ℕ", Z: "ℤ", Q: "ℚ", R: "ℝ" }));

/** After ∈ a plain Z is ℤ. */
export function asSet(comparator: string, node: Node): Node {
  const name = comparator === "∈" && isVariable(node) ? SET_BY_LETTER.get(node.name) : undefined;
  return name ? { kind: "numberSet", name } : node;
}

function condition(grammar: Grammar): Clause | undefined {
  const { cursor } = grammar;
  const declared = cursor.attempt(() => declaration(grammar));
  if (declared) return declared;
  const stated = grammar.relation();
  return stated.kind === "relation" ? { conditions: [stated], declared: [] } : undefined;
}

/** Whether what follows a comma is one more condition, and not the next item of a list. */
function furtherCondition(grammar: Grammar, isEnclosed: boolean): Clause | undefined {
  const { cursor } = grammar;
  const separator = cursor.take(",", "∧");
  if (!separator) return undefined;
  cursor.takeWord(CLAUSE_OPENERS);
  cursor.takeWord(QUANTIFIERS);
  if (isEnclosed) return condition(grammar);
  const clause = declaration(grammar);
  const assigns = clause?.conditions.some((each) => each.kind === "relation" && each.comparators[0] === "=");
  const isBare = clause?.conditions.length === 0 && cursor.peek(-1).type !== "word";
  return assigns || isBare ? undefined : clause;
}

/** Reads conditions that have been announced. `isEnclosed` says that nothing else can follow a comma. */
export function conditionList(grammar: Grammar, isEnclosed: boolean): Clause {
  const { cursor } = grammar;
  if (cursor.takeWord(OTHERWISE)) return { conditions: [{ kind: "words", text: "otherwise" }], declared: [] };
  cursor.takeWord(CLAUSE_OPENERS) ?? cursor.take("∀");
  const isExistential = cursor.takeWord(SOME);
  cursor.takeWord(QUANTIFIERS);
  const whole = condition(grammar) ?? cursor.fail();
  for (;;) {
    const more = cursor.attempt(() => furtherCondition(grammar, isEnclosed));
    if (!more) break;
    whole.conditions.push(...more.conditions);
    whole.declared.push(...more.declared);
  }
  // "For some x" says less than "for all x" does, if x is a function's argument.
  const marks = isExistential ? whole.declared.map((name) => relation(symbol(name), "∃", symbol(name))) : [];
  return { conditions: [...whole.conditions, ...marks], declared: whole.declared };
}

function opensClause(token: Token): boolean {
  return CLAUSE_OPENERS.has(wordOf(token)) || isSign(token, "∀");
}

/** Whether the bracket ahead holds a clause or a remark, and no factor. */
export function bracketHoldsClause(cursor: Cursor): boolean {
  if (!cursor.sees("(")) return false;
  const first = cursor.peek(1);
  if (first.type === "word" || isSign(first, "∀", "mod")) return true;
  const signs = COMPARATORS.filter((sign) => sign !== "|");
  return [...cursor.outermost(1)].some(({ token }) => token.type === "word" || isSign(token, ...signs));
}

/** Names the condition that only says where a value is reached. */
export const WITNESS = "reached at";

export function opensWitness(cursor: Cursor): boolean {
  return REACHED.has(wordOf(cursor.peek())) || (wordOf(cursor.peek()) === "at" && cursor.peek(1).type !== "word");
}

/** "at x = 1", "when x = 1" or "(attained for x = 1)". */
function witness(grammar: Grammar): Clause | undefined {
  const { cursor } = grammar;
  const isBracketed = cursor.take("(");
  const isReached = cursor.takeWord(REACHED);
  if (!cursor.takeWord(AT) && !(isReached && cursor.takeWord(CLAUSE_OPENERS))) return undefined;
  const places = isBracketed ? grammar.items().items : [grammar.relation()];
  if (isBracketed) cursor.expect(")");
  const isPlace = (place: Node): boolean =>
    place.kind === "relation" &&
    place.comparators.every((sign) => sign === "=") &&
    !hasVariable(place.sides[place.sides.length - 1]);
  return places.every(isPlace) ? { conditions: [call(WITNESS, ...places)], declared: [] } : undefined;
}

/** The clause after a claim, if it has one. */
export function closingClause(grammar: Grammar): Clause | undefined {
  const { cursor } = grammar;
  if (cursor.isAtEnd) return undefined;
  return cursor.attempt(() => {
    const afterComma = cursor.take(",", ";");
    cursor.take("&");
    const place = cursor.attempt(() => witness(grammar));
    if (place) return place;
    if (opensClause(cursor.peek())) return conditionList(grammar, false);
    if (bracketHoldsClause(cursor)) {
      cursor.next();
      const clause = conditionList(grammar, true);
      cursor.expect(")");
      return clause;
    }
    // ", any integer n" and ", k an integer". A comma and a formula are left to the list.
    const hasWords = cursor.peek().type === "word" || cursor.peek(1).type === "word";
    const clause = afterComma && hasWords ? declaration(grammar) : undefined;
    return cursor.peek(-1).type === "word" || clause?.conditions.length ? clause : undefined;
  });
}

/** The clause before a claim: "For all x, …". */
export function openingClause(grammar: Grammar): Clause | undefined {
  const { cursor } = grammar;
  if (!opensClause(cursor.peek())) return undefined;
  return cursor.attempt(() => {
    const clause = conditionList(grammar, false);
    return cursor.take(",", ":") && clause;
  });
}

export function qualify(claim: Node, clause: Clause | undefined): Node {
  if (!clause) return claim;
  if (claim.kind !== "qualified") return { kind: "qualified", claim, ...clause };
  const conditions = [...claim.conditions, ...clause.conditions];
  return { ...claim, conditions, declared: [...claim.declared, ...clause.declared] };
}
