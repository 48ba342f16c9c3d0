/** Reads JSON that a model wrote. */

/** Deeper than any real document, and shallow enough for code that recurses. */
export const MAX_DEPTH = 200;

/** `undefined` if it is not JSON. */
export function parseJson(text: string): unknown {
  // Most replies are prose, and a thrown error is slow.
  if (!/^\s*(?:[[{"\d-]|true|false|null)/.test(text)) return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isTooDeep(value: unknown, levelsLeft = MAX_DEPTH): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levelsLeft === 0 || Object.values(value).some((each) => isTooDeep(each, levelsLeft - 1));
}
