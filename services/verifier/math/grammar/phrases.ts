/** Answers that are words. */
import type { Node } from "../tree.js";
import { wordSet } from "../vocabulary/word-set.js";
import type { Cursor } from "./cursor.js";
import type { Token } from "./lexer.js";
import { rangeInWords } from "./number-sets.js";

const OPENS_SET = wordSet("all any every the set of");

/** "All positive integers" is a set. */
function setInWords(cursor: Cursor): Node | undefined {
  while (cursor.takeWord(OPENS_SET));
  const range = rangeInWords(cursor);
  const isPlural = /s$/.test(cursor.peek(-1).text) || /^(?:any|every)$/i.test(cursor.peek(-3).text);
  const ends = cursor.peek().type === "sign";
  return range && !range.parity && isPlural && ends ? range.set : undefined;
}

/** A phrase may hold letters and numbers, as "Plan B" and "May 5" do, but no arithmetic. */
export function phrase(cursor: Cursor): Node {
  const set = cursor.attempt(() => setInWords(cursor));
  if (set) return set;
  const isPart = ({ type }: Token): boolean => type === "word" || type === "letter" || type === "number";
  const joinsWords = (): boolean =>
    cursor.sees("-", "'", ".") && !cursor.peek().spaced && cursor.peek(1).type === "word";
  let text = "";
  while (isPart(cursor.peek()) || joinsWords()) {
    const token = cursor.next();
    if (isPart(token)) text += (token.spaced ? " " : "") + token.text.toLowerCase();
  }
  const withoutArticle = text.trim().replace(/^(?:the|an?) /, "");
  return { kind: "words", text: withoutArticle.replace(/(?<!\d) | (?!\d)/g, "") };
}
