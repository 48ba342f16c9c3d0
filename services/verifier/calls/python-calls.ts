/** Reads calls written as a Python list, such as `[area(base=10, unit="cm")]`. Nothing is run. */
import { pythonAsJson } from "../../../shared/rows/python-text.js";
import { isTooDeep, parseJson } from "../json/parse.js";
import type { Call } from "./call.js";

export const OPENS_PYTHON_CALLS = /^\[\s{0,20}[A-Za-z_][\w.]{0,200}\(/;

/** Parts at the commas that are in no bracket or string. A tuple's brackets become a list's. */
function partsOf(text: string, tuplesAsLists: boolean): string[] {
  const parts = [""];
  let depth = 0;
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    let piece = text[at];
    if (quote && piece === "\\") piece += text[++at] ?? "";
    else if (quote) quote = piece === quote ? "" : quote;
    else if (`"'`.includes(piece)) quote = piece;
    else if ("([{".includes(piece)) depth++;
    else if (")]}".includes(piece)) depth--;
    if (!quote && tuplesAsLists) piece = { "(": "[", ")": "]" }[piece] ?? piece;
    if (piece === "," && depth === 0 && !quote) parts.push("");
    else parts[parts.length - 1] += piece;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

function callOf(text: string): Call | undefined {
  const [, name, inside] = /^([A-Za-z_][\w.]*)\((.*)\)$/s.exec(text) ?? [];
  if (!name) return undefined;
  const entries = partsOf(inside, true).map((argument): [string, unknown] => {
    const [, key = "", value = ""] = /^([\p{L}\w]+)\s*=(.*)$/su.exec(argument) ?? [];
    return [key, parseJson(pythonAsJson(value) ?? "")];
  });
  const given = Object.fromEntries(entries);
  const isSound = entries.every(([, value]) => value !== undefined) && Object.keys(given).length === entries.length;
  return isSound && !isTooDeep(given) ? { name, arguments: given } : undefined;
}

/** An entry is `undefined` where a call cannot be read. Arguments must be named, and their values literals. */
export function pythonCalls(text: string): (Call | undefined)[] {
  return text.endsWith("]") ? partsOf(text.slice(1, -1), false).map(callOf) : [undefined];
}
