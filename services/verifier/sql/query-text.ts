/** What is read from SQL without running it. */
import { lastSpan, unclosedSpanAt } from "../../../shared/reading/spans.js";
import { lastFenced } from "../text/fences.js";

const TAGS = ["solution", "answer", "sql"];
const OPENS_STATEMENT =
  /^(?:--|\/\*|\(|(?:select|with|values|insert|update|delete|drop|create|alter|attach|pragma|vacuum)\b)/i;
const CLOSERS = new Map(Object.entries({ "'": "'", '"': '"', "`": "`", "[": "]", "--": "\n", "/*": "*/" }));

/** The last tagged span or fenced block, or a reply that is all SQL. */
export function queryIn(reply: string): { query?: string; isCutOff?: boolean } {
  if (TAGS.some((tag) => unclosedSpanAt(reply, tag) >= 0)) return { isCutOff: true };
  const span = TAGS.map((tag) => lastSpan(reply, tag)).find((each) => each !== undefined);
  const block = lastFenced(span ?? reply, ["sql", "sqlite"]);
  if (block?.isClosed === false) return { isCutOff: true };
  const query = block?.content ?? span ?? (OPENS_STATEMENT.test(reply) ? reply : undefined);
  return { query: query?.trim() || undefined };
}

/**
 * Where the outermost query's ORDER BY ends, if it has one. One in a subquery, a window, a string or a comment orders
 * nothing. Its words are reserved, so outside quotes they are never names.
 */
export function endOfOrdering(query: string): number | undefined {
  const token = /['"`[();]|--|\/\*|\b(?:order|limit)\b/gi;
  let depth = 0;
  let isOrdered = false;
  for (let found = token.exec(query); found; found = token.exec(query)) {
    const closer = CLOSERS.get(found[0]);
    if (closer) {
      const end = query.indexOf(closer, token.lastIndex);
      token.lastIndex = end < 0 ? query.length : end + closer.length;
    } else if (found[0] === "(") depth++;
    else if (found[0] === ")") depth--;
    else if (depth === 0 && isOrdered) return found.index;
    else if (depth === 0) isOrdered = found[0].toLowerCase() === "order";
  }
  return isOrdered ? query.length : undefined;
}
