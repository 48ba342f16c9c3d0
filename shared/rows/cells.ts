/** Reads values that a data set keeps as text. What cannot be read is left for the reward to refuse. */
import { pythonAsJson } from "./python-text.js";

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** How pandas, R and spreadsheets write a missing value. Not "None" or "Na", which can be answers. */
const BLANK = /^\s*(?:|NaN|nan|NA|<NA>|#?[Nn]\/[Aa]|null|NULL|#(?:VALUE!|REF!|DIV\/0!|NAME\?|NUM!))\s*$/;
const MAX_BLANK_CHARACTERS = 16;

export function isFilled(value: unknown): boolean {
  if (typeof value === "string") return value.length > MAX_BLANK_CHARACTERS || !BLANK.test(value);
  return value !== undefined && value !== null;
}

/** An object or a list, from JSON or Python. */
export function asStructure(value: unknown): unknown {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value;
  const mayBePython = /^\s*[[{]{1,3}['"]/.test(value) && /[\]}]$/.test(value.trimEnd());
  return parsed(value) ?? (mayBePython ? parsed(pythonAsJson(value) ?? "") : undefined) ?? value;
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

/** Data sets keep answers in lists, often of one. Unquoted, as in `[5]`, that is mathematics. */
export function asAnswer(value: unknown): unknown {
  const list = typeof value === "string" && /^\[['"]/.test(value) ? asStructure(value) : value;
  if (!Array.isArray(list)) return value;
  const filled = list.filter(isFilled);
  return filled.length > 1 ? filled : filled[0];
}

/** Whether it is JSON text of a function's cases, with numbers that parsing would change. */
export function hasExactCalls(value: unknown): value is string {
  return typeof value === "string" && value.includes('"fn_name"') && /\d{16}|\d\.0\b/.test(value);
}

export function asTests(value: unknown): unknown {
  return hasExactCalls(value) ? value : asStructure(value);
}

export function asLines(value: unknown): unknown {
  const list = asStructure(value);
  return Array.isArray(list) ? list.join("\n") : value;
}
