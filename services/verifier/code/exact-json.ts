/** JSON as Python reads it: integers of any length, `1.0` apart from `1`, and `NaN`. */
import { isLongInteger, replaceNumbers } from "../../../shared/util/json-numbers.js";

const KEY = "\0number";
const WRAPPED = /\{"\\u0000number":"([\w.+-]+)"\}/g;
const INTEGER = /^-?\d+$/;

/** A number that JavaScript's own would change, kept as it was written. */
export function exactNumber(token: string): unknown {
  return { [KEY]: token };
}

function isChangedByParsing(token: string): boolean {
  if (INTEGER.test(token)) return isLongInteger(token);
  const value = Number(token);
  return /^-?[NI]/.test(token) || Number.isInteger(value) || Math.abs(value) === Infinity;
}

/** `undefined` if it is not JSON. */
export function parseExact(json: string): unknown {
  try {
    return JSON.parse(
      replaceNumbers(json, (token) => (isChangedByParsing(token) ? JSON.stringify(exactNumber(token)) : token)),
    );
  } catch {
    return undefined;
  }
}

export function stringifyExact(value: unknown): string {
  return JSON.stringify(value ?? null).replace(WRAPPED, "$1");
}

/** How a number was written. `undefined` for any other value. */
export function numberToken(value: unknown): string | undefined {
  if (typeof value === "number") return String(value);
  const token = value instanceof Object ? (value as Record<string, unknown>)[KEY] : undefined;
  return typeof token === "string" ? token : undefined;
}

/** Any value as text. */
export function shown(value: unknown): string {
  return typeof value === "string" ? value : stringifyExact(value);
}
