/** A call of a function, in any of the shapes that APIs and data sets give it. */
import { isRow, type Row } from "../../../shared/rows/row.js";
import { isTooDeep, parseJson } from "../json/parse.js";

export const MAX_CALLS = 128;

export interface Call {
  name: string;
  arguments: Row;
}

/** `undefined` if it is no call. OpenAI gives the arguments as text, Llama as `parameters`, and Anthropic as `input`. */
export function asCall(value: unknown): Call | undefined {
  if (!isRow(value)) return undefined;
  const { name, ...rest } = isRow(value.function) ? value.function : value;
  if (typeof name !== "string") return undefined;
  const given = rest.arguments ?? rest.parameters ?? rest.args ?? rest.input;
  // Arguments under a name that is not known must not pass for none.
  const hasOthers = Object.keys(rest).some(
    (key) => rest[key] !== null && !["id", "call_id", "type", "index"].includes(key),
  );
  if (given === undefined || given === null) return hasOthers ? undefined : { name, arguments: {} };
  const parsed = typeof given === "string" ? parseJson(given.trim() || "{}") : given;
  return isRow(parsed) && !isTooDeep(parsed) ? { name, arguments: parsed } : undefined;
}
