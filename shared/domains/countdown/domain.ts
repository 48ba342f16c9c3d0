import type { Domain } from "../domain.js";
import { canonicalText } from "./expression.js";
import { parseExpression } from "./parser.js";

export const countdown: Domain = {
  keyOf({ numbers, target }) {
    if (!Array.isArray(numbers) || target === undefined) return undefined;
    return `${numbers.toSorted((a, b) => a - b)} ${target}`;
  },

  promptFor: ({ numbers }) => (numbers === undefined ? undefined : "{{numbers}} -> {{target}}"),

  canonicalAnswer(text) {
    const parsed = parseExpression(text);
    return "expression" in parsed ? canonicalText(parsed.expression) : undefined;
  },
};
