/** Reads one turn of a data analysis: a thought, then either Python or a JSON answer. */

import { readCompletion } from "../../reading/reading.js";
import { lastSpan } from "../../reading/spans.js";
import { isRow, type Row } from "../../rows/row.js";

export type AnalysisTurn = { code: string } | { answer: Row } | { problem: string };

const FENCE = "```python";

function fencedCode(text: string): string | undefined {
  const start = text.indexOf(FENCE);
  const end = start < 0 ? -1 : text.indexOf("```", start + FENCE.length);
  return end < 0 ? undefined : text.slice(start + FENCE.length, end);
}

/** Code that the turn ends on is run even from a block that is still open, but only a reply can answer. */
export function readTurn(turn: string, mayAnswer: boolean): AnalysisTurn {
  const { reply, sections, awaitedCloser } = readCompletion(turn);
  const openBlock = awaitedCloser === undefined ? "" : turn.slice(sections.at(-1)?.start);
  const text = reply + openBlock;
  const code = lastSpan(text, "python") ?? fencedCode(text);
  const answer = mayAnswer ? lastSpan(text, "answer") : undefined;
  if ((code === undefined) === (answer === undefined))
    return { problem: "give either <python> code or an <answer>, once a turn" };
  if (code !== undefined) return code.trim() ? { code: code.trim() } : { problem: "the code is empty" };
  try {
    const parsed: unknown = JSON.parse(answer as string);
    if (isRow(parsed)) return { answer: parsed };
  } catch {
    // Reported below, with what would have been right.
  }
  return { problem: 'the answer must be a JSON object, such as {"count": 3}' };
}
