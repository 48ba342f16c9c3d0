/** Finds a judge's JSON in its reply, which may have words around it and LaTeX inside. */
import { isRow, type Row } from "../rows/row.js";

const MAX_OBJECTS = 64;
const OPENS_OBJECT = /\{\s{0,40}"/g;
/** A JSON escape, or else what a judge forgot to escape: a backslash, as in `\sqrt`, or a line break. */
const ESCAPE_OR_STRAY = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})|[\\\n\r\t]/g;
/** More words on its line may take a verdict back. */
const ENDS_LINE = /[ \t.*`]{0,12}(?:\r?\n|$)/y;

/** The object that opens at `start`, with its strings mended, and where it ends. */
function objectAt(text: string, start: number): { json: string; end: number } | undefined {
  let json = "";
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === '"') {
      const opening = at;
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
      json += text
        .slice(opening, at + 1)
        .replace(ESCAPE_OR_STRAY, (found) => (found.length > 1 ? found : JSON.stringify(found).slice(1, -1)));
      continue;
    }
    json += text[at];
    if (text[at] === "{") depth++;
    if (text[at] === "}" && --depth === 0) return { json, end: at + 1 };
  }
  return undefined;
}

function parsed(json: string): Row | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return isRow(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** For a prompt that asks for no hash. The judged text could hold any object, so the reply must be nothing else. */
export function wholeObject(reply: string): Row | undefined {
  const text = reply
    .trim()
    .replace(/^```(?:json)?(.*)```$/is, "$1")
    .trim();
  const found = text.startsWith("{") ? objectAt(text, 0) : undefined;
  return found?.end === text.length ? parsed(found.json) : undefined;
}

/** Every object that carries `id`. None if any of them has more words on its line. */
export function signedObjects(reply: string, id: string): Row[] {
  const signed: Row[] = [];
  const starts = [...reply.slice(0, reply.lastIndexOf(id) + 1).matchAll(OPENS_OBJECT)].slice(-MAX_OBJECTS);
  for (const { index } of starts) {
    const found = objectAt(reply, index);
    const value = found && parsed(found.json);
    if (!found || value?.id !== id) continue;
    ENDS_LINE.lastIndex = found.end;
    if (!ENDS_LINE.test(reply)) return [];
    signed.push(value);
  }
  return signed;
}
