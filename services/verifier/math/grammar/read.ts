/** From tidied text to its tree. */
import { type Node, Unreadable } from "../tree.js";
import { AnswerParser } from "./answer-parser.js";
import { Cursor } from "./cursor.js";
import { type Reading, tokenize } from "./lexer.js";
import { parseProse } from "./prose.js";
import { wholeForm } from "./whole-forms.js";
import { type Conclusion, conclusionsOf } from "./working.js";

export const USUAL_READING: Reading = { words: true, thousands: true };

/** What `read` gives, or the error that says why the text cannot be read. */
export function orUnreadable<Result>(read: () => Result): Result | Unreadable {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unreadable) return error;
    throw error;
  }
}

/** Reads it as one answer. Throws `Unreadable`. */
export function readTidied(text: string, reading: Reading = USUAL_READING): Node {
  if (text === "") throw new Unreadable("it is empty");
  return wholeForm(text) ?? new AnswerParser(new Cursor(tokenize(text, reading))).whole();
}

/** Like `readTidied`, with `undefined` for text that cannot be read. */
export function tryReading(text: string, reading: Reading = USUAL_READING): Node | undefined {
  const tree = orUnreadable(() => readTidied(text, reading));
  return tree instanceof Unreadable ? undefined : tree;
}

export function tryProse(text: string): Node | undefined {
  const tree = orUnreadable(() => parseProse(tokenize(text, USUAL_READING)));
  return tree instanceof Unreadable ? undefined : tree;
}

export function readConclusions(text: string): Conclusion[] {
  const conclusions = orUnreadable(() => conclusionsOf(tokenize(text, USUAL_READING)));
  return conclusions instanceof Unreadable ? [] : conclusions;
}
