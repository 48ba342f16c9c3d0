/** Brings the values of typed columns to those of JSON. */
import { isRow } from "./row.js";

/** 64-bit integers arrive as bigints. One that a number cannot hold stays exact as text. */
export function plain(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  return isRow(value) ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, plain(each)])) : value;
}

/** A 32-bit 0.1 would otherwise read as 0.10000000149011612. */
export function shortest(value: unknown): unknown {
  if (typeof value !== "number") return value;
  return [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits))).find((short) => Math.fround(short) === value);
}
