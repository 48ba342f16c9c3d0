/** Whether what a program printed, or a function returned, is what a case expects. */
import { Decimal } from "decimal.js";
import { isRow } from "../../../shared/rows/row.js";
import { numberToken } from "./exact-json.js";

export interface Tolerance {
  absolute: number;
  relative: number;
}

/** Without leading zeros, since `0010` is a string of bits and not ten. */
const INTEGER = /^-?(?:0|[1-9]\d*)$/;
const NUMBER = /^-?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,4})?$/;
/** `1e3` could as well be hexadecimal. */
const FLOAT_MARK = /\.|[eE][+-]/;

function isNumber(token: string): boolean {
  return NUMBER.test(token) && (INTEGER.test(token) || FLOAT_MARK.test(token));
}

/** An expected integer matches only its exact value, however that is written. */
function numbersMatch(got: string, wanted: string, { absolute, relative }: Tolerance): boolean {
  if (got === wanted) return true;
  if (!isNumber(got) || !isNumber(wanted)) return false;
  if (INTEGER.test(wanted) || absolute + relative === 0) return new Decimal(got).equals(wanted);
  const expected = Number(wanted);
  const error = Math.abs(Number(got) - expected);
  return Number.isFinite(expected) && error < Math.max(absolute, relative * Math.abs(expected));
}

function filledLines(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.trimEnd())
    .filter(Boolean);
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

function linesMatch(got: string, wanted: string, tolerance: Tolerance): boolean {
  if (got === wanted) return true;
  // Between words a second space may be the very thing asked for.
  const separator = wanted.split(/\s+/).every(isNumber) ? /\s+/ : " ";
  const gotTokens = got.split(separator);
  const wantedTokens = wanted.split(separator);
  return (
    gotTokens.length === wantedTokens.length &&
    wantedTokens.every((token, index) => numbersMatch(gotTokens[index], token, tolerance))
  );
}

export function outputsMatch(got: string, wanted: string, tolerance: Tolerance): boolean {
  if (got === wanted) return true;
  const gotLines = filledLines(got);
  const wantedLines = filledLines(wanted);
  if (gotLines.length !== wantedLines.length) return false;
  // Where lines are indented unevenly, as in a drawing, the indents count.
  const isDrawing = wantedLines.some((line) => indentOf(line) !== indentOf(wantedLines[0]));
  return wantedLines.every((line, index) => {
    if (isDrawing && indentOf(gotLines[index]) !== indentOf(line)) return false;
    return linesMatch(gotLines[index].trimStart(), line.trimStart(), tolerance);
  });
}

/** In Python, `True == 1`. */
function tokenOf(value: unknown): string | undefined {
  return typeof value === "boolean" ? String(Number(value)) : numberToken(value);
}

/** Both are from `parseExact`. */
export function valuesMatch(got: unknown, wanted: unknown, tolerance: Tolerance): boolean {
  const wantedToken = tokenOf(wanted);
  if (wantedToken !== undefined) return numbersMatch(tokenOf(got) ?? "", wantedToken, tolerance);
  if (Array.isArray(wanted))
    return (
      Array.isArray(got) &&
      got.length === wanted.length &&
      wanted.every((each, index) => valuesMatch(got[index], each, tolerance))
    );
  if (!isRow(wanted)) return got === wanted;
  const keys = Object.keys(wanted);
  return (
    isRow(got) &&
    Object.keys(got).length === keys.length &&
    keys.every((key) => Object.hasOwn(got, key) && valuesMatch(got[key], wanted[key], tolerance))
  );
}
