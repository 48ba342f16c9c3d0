/** Reads a dictionary or a list as pandas writes it into a table, which is as Python prints it. */

const TOKEN = /['"]|array\(|dtype=[\w'<]+|[\w.+-]+|[^\s,)]/g;
const WORDS = new Map(Object.entries({ True: "true", False: "false", None: "null", nan: "null" }));
const ESCAPES: Readonly<Record<string, string>> = { "\\'": "'", '"': '\\"', "\\x": "\\u00" };
const MAX_CODE_POINT = 0x10ffff;

/** The index of the quote that closes the string at `start`, or -1. */
function endOfString(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === text[start]) return at;
    if (text[at] === "\\") at++;
  }
  return -1;
}

function jsonEscape(mark: string): string {
  const codePoint = mark.length > 2 ? Number.parseInt(mark.slice(2), 16) : undefined;
  if (codePoint !== undefined && codePoint <= MAX_CODE_POINT) return String.fromCodePoint(codePoint);
  return ESCAPES[mark] ?? mark;
}

/** numpy leaves out the commas, so all are put in anew. `undefined` if a string is not closed. */
export function pythonAsJson(text: string): string | undefined {
  const tokens: string[] = [];
  TOKEN.lastIndex = 0;
  for (let found = TOKEN.exec(text); found; found = TOKEN.exec(text)) {
    let [token] = found;
    if (/^(array\(|dtype=)/.test(token)) continue;
    if (token === "'" || token === '"') {
      const end = endOfString(text, found.index);
      if (end < 0) return undefined;
      token = `"${text.slice(found.index + 1, end).replace(/\\U[\da-f]{8}|\\.|"/g, jsonEscape)}"`;
      TOKEN.lastIndex = end + 1;
    }
    const previous = tokens.at(-1);
    if (previous !== undefined && !"[{:".includes(previous) && !"]}:".includes(token)) tokens.push(",");
    tokens.push(WORDS.get(token) ?? token);
  }
  return tokens.join("");
}
