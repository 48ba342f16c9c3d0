import { domainOf } from "../../domains/lookup.js";
import { readCompletion } from "../../reading/reading.js";
import { lastSpan } from "../../reading/spans.js";
import type { ScoredRecord } from "./measure.js";

function lastBox(text: string): string | undefined {
  const opening = /^\\boxed\s*\{/.exec(text.slice(Math.max(0, text.lastIndexOf("\\boxed"))));
  if (!opening) return undefined;
  const rest = opening.input;
  const first = opening[0].length;
  let depth = 1;
  for (let at = first; at < rest.length; at++) {
    if (rest[at] === "\\") at++;
    else depth += Number(rest[at] === "{") - Number(rest[at] === "}");
    if (depth === 0) return rest.slice(first, at);
  }
  return undefined;
}

/**
 * Equal for samples with the same answer. Where the reward does not say, the answer is the span, else the last box,
 * else the last line, in its domain's one spelling.
 */
export function answerOf({
  task,
  completion,
  answer_id,
}: Pick<ScoredRecord, "task" | "completion" | "answer_id">): string {
  // No answer's text has a space, so none can be taken for an id.
  if (answer_id !== undefined) return `answer ${answer_id}`;
  const reading = readCompletion(completion);
  // With no reply, only a reward that grades the reasoning can have found an answer.
  const said = reading.reply.trim() === "" ? reading.turn : reading.reply;
  const text = lastSpan(said, "answer") ?? lastBox(said) ?? said.trimEnd().split("\n").at(-1) ?? "";
  return domainOf(task)?.canonicalAnswer?.(text) ?? text.replace(/\s+/g, "").toLowerCase();
}
