/** How a conjecturer writes a puzzle, and how that is read. */

import { readCompletion } from "../../../reading/reading.js";
import { lastSpan } from "../../../reading/spans.js";
import type { Puzzle } from "../puzzle.js";

const MAX_CHARACTERS = 2000;
const NUMBER = String.raw`["']?(-?\d{1,12}(?:\.\d{1,12})?)["']?`;
const TARGET = new RegExp(String.raw`\btarget["']?\s*[:=]\s*${NUMBER}\s*(?:[,}\n]|$)`, "i");
const LIST = /\b(?:numbers|nums)["']?\s*[:=]\s*\[([^[\]]*)\]/i;
const ENTRY = new RegExp(String.raw`^\s*${NUMBER}\s*$`);

export function writeConjecture({ numbers, target }: Puzzle): string {
  return `<answer>${JSON.stringify({ numbers, target })}</answer>`;
}

/** Any quotes or none, a trailing comma, `24.0` and `"24"` are all read. Without an answer span, the reply's end is. */
export function readConjecture(text: string): Puzzle | undefined {
  const { reply } = readCompletion(text);
  const body = (lastSpan(reply, "answer") ?? reply).slice(-MAX_CHARACTERS);
  const target = Number(TARGET.exec(body)?.[1]);
  const entries = LIST.exec(body)?.[1].replace(/,\s*$/, "").split(",");
  const numbers = entries?.map((entry) => Number(ENTRY.exec(entry)?.[1]));
  return numbers && [target, ...numbers].every(Number.isInteger) ? { numbers, target } : undefined;
}
