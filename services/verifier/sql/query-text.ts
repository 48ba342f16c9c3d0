/** What is read from SQL without running it. */
import { lastSpan, unclosedSpanAt } from "../../../shared/reading/spans.js";
import { lastFenced } from "../text/fences.js";

const TAGS = ["solution", "answer", "sql"];
const OPENS_STATEMENT =
  /^(?:--|\/\*|\(|(?:select|with|values|insert|update|delete|drop|create|alter|attach|pragma|vacuum)\b)/i;
const CLOSERS = new Map(Object.entries({ "'": "'", '"': '"', "`": "`", "[": "]", "--": "\n", "/*": "*/" }));

const LABEL = /^(?:SQL|Query|Answer):\s{0,20}|^\[SQL\]|\[\/SQL\]$/gi;

/** A reply that is all SQL, or the one paragraph that is, if no later one can be a part of it. */
function unmarkedQuery(reply: string): string | undefined {
  const bare = (text: string): string =>
    text
      .trim()
      .replace(LABEL, "")
      .replace(/^`([^`]*)`$/, "$1");
  const paragraphs = reply.split(/\n[ \t\r]{0,20}\n|(?<=:)\r?\n(?=SELECT|WITH)/).map(bare);
  const [only, ...others] = paragraphs.filter((text) => /\bSELECT\b/.test(text) || OPENS_STATEMENT.test(text));
  const isApart = only !== undefined && others.length === 0 && (only.endsWith(";") || only === paragraphs.at(-1));
  const text = isApart ? only : bare(reply);
  return OPENS_STATEMENT.test(text) ? text : undefined;
}

/** The last tagged span or fenced block, or else what is plainly SQL. */
export function queryIn(reply: string): { query?: string; isCutOff?: boolean } {
  if (TAGS.some((tag) => unclosedSpanAt(reply, tag) >= 0)) return { isCutOff: true };
  const span = TAGS.map((tag) => lastSpan(reply, tag)).find((each) => each !== undefined);
  const block = lastFenced(span ?? reply, ["sql", "sqlite"]);
  if (block?.isClosed === false) return { isCutOff: true };
  const query = block?.content ?? span ?? unmarkedQuery(reply);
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
