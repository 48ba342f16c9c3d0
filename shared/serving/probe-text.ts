/** The text on which two programs are compared, to tell whether they run the same weights. */
import type { ModelDefinition } from "../model/definition.js";
import { mean } from "../util/statistics.js";

const MAX_TOKENS = 128;

/** Prose, sums and code, since a tuned model may differ from its base in only one of them. */
const QUESTION = "Make 35 from 3, 8 and 11, then say it in Python.";
const REPLY =
  "Let me check: 3*8=24, and 24+11=35. So the answer is \\boxed{3*8+11}.\n\n" +
  "```python\ndef make(a, b, c):\n    return a * b + c\n```\n\n" +
  "I hope that helps! The old lighthouse keeper, however, would have counted on his fingers.";

/** In the chat template where there is one, as tuning changes most what follows it. */
export function probeTokens({ tokenizer, config }: ModelDefinition, maxLength = Infinity): number[] {
  const asked = tokenizer.encodeChat([{ role: "user", content: QUESTION }]);
  const tokenIds = [...asked.slice(-MAX_TOKENS / 2), ...tokenizer.encode(REPLY, false)];
  // A server needs room for one token more.
  return tokenIds.slice(0, Math.min(MAX_TOKENS, maxLength - 1, config.maxPositions - 1));
}

export function meanGap(these: ArrayLike<number>, those: ArrayLike<number>): number {
  if (these.length !== those.length) return Infinity;
  return mean(Array.from(these, (value, index) => Math.abs(value - those[index])));
}
