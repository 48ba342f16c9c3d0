/** Rewrites the numbers in JSON text, for those that `JSON.parse` would change or refuse. */

const STRING_OR_NUMBER = /"|-?(?:Infinity|NaN|\d[\d.eE+-]*)/g;
const BACKSLASH = 92;

/** Not a pattern, which would overflow the stack on a string with millions of escapes. */
function endOfString(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (json.charCodeAt(at - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at + 1;
  }
  return json.length;
}

/** Python's `NaN` and `Infinity` count as numbers. */
export function replaceNumbers(json: string, replace: (token: string) => string): string {
  const pieces: string[] = [];
  let copied = 0;
  STRING_OR_NUMBER.lastIndex = 0;
  for (let found = STRING_OR_NUMBER.exec(json); found; found = STRING_OR_NUMBER.exec(json)) {
    const [token] = found;
    if (token === '"') {
      STRING_OR_NUMBER.lastIndex = endOfString(json, found.index);
      continue;
    }
    const replacement = replace(token);
    if (replacement === token) continue;
    pieces.push(json.slice(copied, found.index), replacement);
    copied = found.index + token.length;
  }
  return pieces.join("") + json.slice(copied);
}

/** Whether it is a whole number with more digits than a JavaScript number holds. */
export function isLongInteger(token: string): boolean {
  return token.length > 15 && /^-?[1-9]\d*$/.test(token) && !Number.isSafeInteger(Number(token));
}
