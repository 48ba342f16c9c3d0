/** Reads values that a data set keeps as text. What cannot be read is left for the reward to refuse. */

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

const PYTHON_TOKEN = /"(?:[^"\\]|\\.)*"|'((?:[^'\\]|\\.)*)'|\b(True|False|None)\b/g;
const PYTHON_WORDS: Record<string, string> = { True: "true", False: "false", None: "null" };
/** The pattern's stack grows with the length of a string. */
const MAX_PYTHON_CHARACTERS = 100_000;

/** How pandas writes a dictionary or a list into a CSV file. */
function pythonAsJson(text: string): string {
  const requoted = (content: string): string =>
    content.replace(/\\.|"/g, (mark) => (mark === "\\'" ? "'" : mark === '"' ? '\\"' : mark));
  return text.replace(PYTHON_TOKEN, (whole, content?: string, word?: string) =>
    word ? PYTHON_WORDS[word] : content === undefined ? whole : `"${requoted(content)}"`,
  );
}

/** An object or a list, from JSON or Python. */
export function asStructure(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  const mayBePython = value.length <= MAX_PYTHON_CHARACTERS && /^\s*[[{]{1,2}'.*[\]}]\s*$/s.test(value);
  return parsed(value) ?? (mayBePython ? parsed(pythonAsJson(value)) : undefined) ?? value;
}

const NUMBER = /^[+-]?(\d+|[1-9]\d{0,2}([, ]\d{3})+)(\.\d+)?(e[+-]?\d+)?$/i;

export function asNumber(value: unknown): unknown {
  if (typeof value !== "string" || value.length > 40) return value;
  const text = value.normalize("NFKC").trim().replace("−", "-");
  return NUMBER.test(text) ? Number(text.replace(/[, ]/g, "")) : value;
}

/** From `[1, 2]`, numpy's `[1 2]`, `1, 2` and the like. */
export function asNumbers(value: unknown): unknown {
  const parts = typeof value === "string" ? value.split(/[\s,;[\]()]+/).filter(Boolean) : value;
  return Array.isArray(parts) ? parts.map(asNumber) : value;
}
