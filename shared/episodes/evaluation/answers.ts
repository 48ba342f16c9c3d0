import { askDomains } from "../../domains/registry.js";
import { readCompletion } from "../../reading/reading.js";
import { lastSpan } from "../../reading/spans.js";
import type { ScoredRecord } from "./measure.js";

function lastBox(text: string): string | undefined {
  const opening = /^\\boxed\s*\{/.exec(text.slice(Math.max(0, text.lastIndexOf("\\boxed"))));
  if (!opening) return undefined;
  const [rest, first] = [opening.input, opening[0].length];
  for (let [at, depth] = [first, 1]; at < rest.length; at++) {
    if (rest[at] === "\\") at++;
    else depth += Number(rest[at] === "{") - Number(rest[at] === "}");
    if (depth === 0) return rest.slice(first, at);
  }
  return undefined;
}

/**
 * Equal for samples with the same answer. Where the reward does not say, the answer is the span, else the last box,
 * else the last line, and `a+b` and `b+a` are one.
 */
export function answerOf({ completion, answer_id }: Pick<ScoredRecord, "completion" | "answer_id">): string {
  // No answer's text has a space, so none can be taken for an id.
  if (answer_id !== undefined) return `answer ${answer_id}`;
  const reading = readCompletion(completion);
  // With no reply, only a reward that grades the reasoning can have found an answer.
  const said = reading.reply.trim() === "" ? reading.turn : reading.reply;
  const text = lastSpan(said, "answer") ?? lastBox(said) ?? said.trimEnd().split("\n").at(-1) ?? "";
  return askDomains((domain) => domain.canonicalAnswer?.(text)) ?? text.replace(/\s+/g, "").toLowerCase();
}
