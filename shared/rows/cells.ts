/** Reads values that a data set keeps as text. What cannot be read is left for the reward to refuse. */

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

const PYTHON_TOKEN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|array\(|dtype=[\w'<]+|[\w.+-]+|[^\s,)]/g;
const PYTHON_WORDS = new Map(Object.entries({ True: "true", False: "false", None: "null", nan: "null" }));
/** The pattern's stack grows with the length of a string. */
const MAX_PYTHON_CHARACTERS = 200_000;

function jsonToken(token: string): string {
  if (!/^['"]/.test(token)) return PYTHON_WORDS.get(token) ?? token;
  const escapes: Record<string, string> = { "\\'": "'", '"': '\\"', "\\x": "\\u00" };
  return `"${token.slice(1, -1).replace(/\\.|"/g, (mark) => escapes[mark] ?? mark)}"`;
}

/** How pandas writes a dictionary or a list into a CSV file. numpy leaves out the commas, so all are put in anew. */
function pythonAsJson(text: string): string {
  const tokens = (text.match(PYTHON_TOKEN) ?? []).filter((token) => !/^(array\(|dtype=)/.test(token));
  const needsComma = (index: number): boolean =>
    index > 0 && !"[{:".includes(tokens[index - 1]) && !"]}:".includes(tokens[index]);
  return tokens.map((token, index) => (needsComma(index) ? "," : "") + jsonToken(token)).join("");
}

/** An object or a list, from JSON or Python. */
export function asStructure(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  const mayBePython = value.length <= MAX_PYTHON_CHARACTERS && /^\s*[[{]{1,2}['"].*[\]}]\s*$/s.test(value);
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

/** Some data sets keep the answer in a list of one. Unquoted, as in `[5]`, that is mathematics. */
export function asAnswer(value: unknown): unknown {
  const list = typeof value === "string" && /^\[['"]/.test(value) ? asStructure(value) : value;
  return Array.isArray(list) && list.length === 1 ? list[0] : value;
}

export function asLines(value: unknown): unknown {
  const list = asStructure(value);
  return Array.isArray(list) ? list.join("\n") : value;
}
