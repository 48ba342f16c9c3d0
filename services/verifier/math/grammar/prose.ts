/** Sentences with formulas in them. Nothing is made of them, but two can be compared part by part. */
import { type Node, Unreadable } from "../tree.js";
import { AnswerParser } from "./answer-parser.js";
import { Cursor } from "./cursor.js";
import { isSign, type Token, wordOf } from "./lexer.js";
import { listOf } from "./lists.js";

const PAUSES = [...",.;&⏎∧"];
const MARKS = [...":?!'\"()-∨⇒=≈<>≤≥↔→/%∀∃"];
const ARTICLE = /^(?:the|an?)$/;

export function parseProse(tokens: readonly Token[]): Node {
  const hasSentence = tokens.some((token) => token.type === "word" || isSign(token, "⇒", "∨", "∀", "∃"));
  if (!hasSentence) throw new Unreadable("it is no sentence");
  const cursor = new Cursor(tokens);
  const parser = new AnswerParser(cursor);
  parser.describesNumbers = false;
  const readFormula = (): Node => listOf({ items: parser.inEverySign(() => parser.claim()), joiner: "or" });
  const items: Node[] = [];
  while (!cursor.isAtEnd) {
    const token = cursor.peek();
    if (cursor.take(...PAUSES)) continue;
    if (token.type === "word") {
      const text = wordOf(cursor.next());
      if (!ARTICLE.test(text)) items.push({ kind: "words", text });
    } else if (cursor.sees(...MARKS))
      items.push(cursor.attempt(readFormula) ?? { kind: "words", text: cursor.next().text });
    else items.push(readFormula());
  }
  return { kind: "prose", items };
}
