/** The words before a value that say what it is the value of: "The median is", "Minimum:", "so the area =". */
import { COMPARATORS, type Label, type Node, relation, symbol } from "../tree.js";
import {
  COPULAS,
  DOUBTS,
  FILLERS,
  GLUE,
  HEADINGS,
  isHeadNoun,
  isNameOrPronoun,
  isSubjectWord,
  VERBS,
} from "../vocabulary/sentences.js";
import { needsThing, singular } from "../vocabulary/things.js";
import { textOf } from "./calls.js";
import { CLAUSE_OPENERS } from "./conditions.js";
import type { Cursor } from "./cursor.js";
import { isSign, type Token, wordOf } from "./lexer.js";

const MAX_LABEL_TOKENS = 60;
const SYNONYMS = new Map(
  Object.entries({ maximum: "max", maximal: "max", largest: "max", greatest: "max" }).concat(
    Object.entries({ minimum: "min", minimal: "min", smallest: "min", least: "min" }),
  ),
);

interface Extent {
  /** How many tokens the label has. */
  length: number;
  /** Whether one more, such as "is", links it to its value. */
  isLinked: boolean;
  isHeading?: true;
}

/** Whether the value after a link starts with a formula. */
function opensFormula(cursor: Cursor, from: number): boolean {
  let ahead = from;
  while (FILLERS.has(wordOf(cursor.peek(ahead))) || isSign(cursor.peek(ahead), ":")) ahead++;
  return cursor.peek(ahead).type !== "word" && cursor.peek(ahead).text !== "";
}

/** Words lead in to an equation, as in "only x = 0", or are its left side, as in "25% of 60 = 15". */
function extentBeforeEquals(cursor: Cursor, lastWord: number, equals: number): Extent {
  const after = cursor.peek(lastWord + 1);
  const isLeftSide = lastWord + 1 === equals || wordOf(cursor.peek(lastWord)) === "of" || isSign(after, ..."_(^/*+-");
  return isLeftSide ? { length: equals, isLinked: true } : { length: lastWord + 1, isLinked: false };
}

/** A heading needs no link: "minimum value 2", "a mean of 5". */
function headingAhead(cursor: Cursor): Extent | undefined {
  const start = Number(/^(?:the|an?)$/.test(wordOf(cursor.peek())));
  if (!HEADINGS.has(wordOf(cursor.peek(start)))) return undefined;
  let length = start + 1;
  while (/^(?:value|of)$/.test(wordOf(cursor.peek(length)))) length++;
  const next = cursor.peek(length);
  const opensNumber = next.type === "number" || isSign(next, "-", "frac", "√", "¤");
  const hasLink = [...cursor.outermost(length)].some(({ token }) => COPULAS.has(wordOf(token)));
  return opensNumber && !hasLink ? { length, isLinked: false, isHeading: true } : undefined;
}

/** The first "is" in "the chance that it is 0 is 1/5". */
function endsRelativeClause(cursor: Cursor, link: number): boolean {
  if (link < 2 || cursor.peek().type !== "word") return false;
  const next = [...cursor.outermost(link + 1)].find(
    ({ token }) => token.type === "word" || isSign(token, ...",;.⏎∨∧⇒="),
  );
  return next !== undefined && COPULAS.has(wordOf(next.token)) && opensFormula(cursor, next.ahead + 1);
}

function extentAhead(cursor: Cursor): Extent | undefined {
  const opensWithWord = cursor.peek().type === "word";
  let lastWord = -1;
  let hasFormula = false;
  let beforeWords: Extent | undefined;
  let beforeEquation: Extent | undefined;
  for (const { token, ahead } of cursor.outermost()) {
    const word = wordOf(token);
    if (ahead > MAX_LABEL_TOKENS || isSign(token, ...",;⏎∨⇒&")) break;
    if (!opensWithWord && (CLAUSE_OPENERS.has(word) || isSign(token, "∧", "∀"))) break;
    if (
      COPULAS.has(word) ||
      (opensWithWord && VERBS.has(word) && opensFormula(cursor, ahead + 1)) ||
      (opensWithWord && isSign(token, ":"))
    ) {
      // "… = 5 where n is odd" has had its value already.
      if (beforeEquation) break;
      if (opensFormula(cursor, ahead + 1) && !endsRelativeClause(cursor, ahead))
        return { length: ahead, isLinked: true };
      beforeWords ??= { length: ahead, isLinked: true };
    } else if (isSign(token, ...COMPARATORS)) {
      const isOfWords = opensWithWord || wordOf(cursor.peek(lastWord)) === "of";
      const isRelative = wordOf(cursor.peek(lastWord)) === "that" || wordOf(cursor.peek(lastWord)) === "which";
      if (lastWord < 0 || !isOfWords) break;
      if (isRelative && lastWord > 1) continue;
      // In "least 2 at x = 4" the value has gone by.
      if (hasFormula && /^(?:at|with|when|for|if)$/.test(wordOf(cursor.peek(lastWord)))) break;
      if (isSign(token, "=", "≈")) beforeEquation ??= extentBeforeEquals(cursor, lastWord, ahead);
      else beforeEquation ??= { length: lastWord + 1, isLinked: false };
    } else if (word !== "" && !beforeEquation) {
      hasFormula ||= ahead > lastWord + 1;
      lastWord = ahead;
    }
  }
  return beforeWords ?? beforeEquation;
}

/** "So 5" and "we get about 5" have no label. */
function skipOpeningWords(cursor: Cursor): void {
  let ahead = 0;
  const isIdle = (word: string): boolean =>
    FILLERS.has(word) || (GLUE.has(word) && !/^(?:the|an?|of|i|it)$/.test(word));
  while (isIdle(wordOf(cursor.peek(ahead)))) ahead++;
  if (ahead > 0 && isSign(cursor.peek(ahead), ",")) {
    cursor.position += ahead + 1;
    skipOpeningWords(cursor);
  } else if (ahead > 0 && opensFormula(cursor, ahead) && !isSign(cursor.peek(ahead), "=", "≈", ":"))
    cursor.position += ahead;
}

function labelOf(tokens: readonly Token[], link: Token | undefined): Label {
  const content = tokens.filter((token) => !GLUE.has(wordOf(token)) && !GLUE.has(singular(wordOf(token))));
  const verb = link && VERBS.has(wordOf(link)) ? [wordOf(link)] : [];
  const words = content.map((token) => {
    const word = wordOf(token);
    return word === "" ? token.text : (SYNONYMS.get(word) ?? singular(word));
  });
  const isNumber = content.length > 0 && content.every(({ type }) => type === "number" || type === "sign");
  const isKnown = (token: Token): boolean => {
    if (token.type !== "word") return !isSign(token, "?", "≠", ".");
    const before = tokens[tokens.indexOf(token) - 1];
    const isCounted = before !== undefined && wordOf(before) === "of" && token.text.endsWith("s");
    const isPerson = verb.length > 0 && token === tokens[0] && isNameOrPronoun(token.text);
    return isCounted || isPerson || isSubjectWord(token.text) || COPULAS.has(wordOf(token));
  };
  const lacksNoun = tokens.length === 1 && needsThing(wordOf(tokens[0]));
  const isDefinite = tokens.length > 0 && /^(?:the|its|their|his|her)$/.test(wordOf(tokens[0]));
  // The words that go with a listed noun only say which one is meant, as in "the volume of the melted sphere".
  const hasHead = content.some((token) => token.type !== "word" || isHeadNoun(token.text));
  const isDescribed = isDefinite && link !== undefined && hasHead;
  const isOfAnswer = /\bof the (?:final )?answer\b/i.test(textOf(tokens));
  const isDoubted = isOfAnswer || tokens.some((token) => DOUBTS.has(wordOf(token)));
  return {
    words: [...words, ...verb],
    isKnown: !isDoubted && (isDescribed || (!isNumber && !lacksNoun && content.every(isKnown))),
    isSubject: link !== undefined,
    isDefinite,
    isCondition: link?.text === "iff",
  };
}

/** Reads a value, with the label before it if it has one. */
export function withLabel(cursor: Cursor, readValue: () => Node): Node {
  skipOpeningWords(cursor);
  const extent = headingAhead(cursor) ?? extentAhead(cursor);
  if (!extent) return readValue();
  const labelled = cursor.attempt(() => {
    const tokens = Array.from({ length: extent.length }, () => cursor.next());
    const link = extent.isLinked ? cursor.next() : undefined;
    cursor.take(":");
    while (FILLERS.has(wordOf(cursor.peek())) && opensFormula(cursor, 0)) cursor.next();
    const label = labelOf(tokens, link);
    const value = cursor.nested(() => withLabel(cursor, readValue));
    if (label.words.length === 0) return value;
    label.isSubject ||= extent.isHeading === true;
    // The left side of a calculation is a name, whatever its words.
    label.isKnown ||=
      link?.text === "=" && value.kind === "relation" && value.comparators.every((sign) => sign === "=");
    const isVariable = label.words.length === 1 && /^\p{L}$/u.test(label.words[0]) && value.kind !== "relation";
    return isVariable ? relation(symbol(label.words[0]), "=", value) : { kind: "labelled" as const, label, value };
  });
  return labelled ?? readValue();
}
