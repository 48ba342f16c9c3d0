/** Turns the cases of any data set into the two kinds that are run: standard input, and a call. */

import { isFilled } from "../../../shared/rows/cells.js";
import { isRow } from "../../../shared/rows/row.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { isLongInteger } from "../../../shared/util/json-numbers.js";
import { exactNumber, numberToken, parseExact, shown, stringifyExact } from "./exact-json.js";
import type { GatheredCase } from "./gather.js";

export interface StdinCase {
  functionName?: undefined;
  input: string;
  output: string;
  tolerance?: number;
}

export interface CallCase {
  functionName: string;
  /** The arguments, as a JSON list. */
  input: string;
  /** The result in JSON. */
  output: string;
  /** APPS wraps every result of some problems in a list of one. */
  mayBeWrapped: boolean;
}

export type Case = StdinCase | CallCase;

const STDIN_TYPES = ["stdin", "stdin_stdout", "stdio"];
const CALL_TYPES = ["functional", "function_call", "function"];

function refuse(place: number, problem: string): never {
  throw new RewardloopError("invalid_task", `task: case ${place + 1} ${problem}`);
}

/** Text, a number, or a list of lines. */
function asText(value: unknown, place: number, depth = 0): string {
  if (typeof value === "string") return value;
  if (Array.isArray(value) && depth === 0) return `${value.map((line) => asText(line, place, 1)).join("\n")}\n`;
  return numberToken(value) ?? refuse(place, "has an input or output that is not text; if it is a call, give fn_name");
}

function mapLeaves(value: unknown, convert: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((each) => mapLeaves(each, convert));
  if (!isRow(value) || numberToken(value) !== undefined) return convert(value);
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, mapLeaves(each, convert)]));
}

function requireExact({ input, output, isExact }: GatheredCase, place: number): void {
  if (isExact || (typeof input === "string" && typeof output === "string")) return;
  mapLeaves([input, output], (leaf) => {
    if (Number.isInteger(leaf) && !Number.isSafeInteger(leaf))
      refuse(place, `has a number near ${leaf}, whose last digits JSON may have lost; send the cases as JSON text`);
    return leaf;
  });
}

function callCase(
  { input, output }: GatheredCase,
  place: number,
  functionName: string,
  mayBeWrapped: boolean,
): CallCase {
  if (Array.isArray(input))
    return { functionName, input: stringifyExact(input), output: stringifyExact(output), mayBeWrapped };
  if (typeof input !== "string") refuse(place, "has arguments that are neither a list nor lines of JSON");
  const lines = input.split("\n").filter((line) => line.trim() !== "");
  const unread = lines.find((line) => parseExact(line) === undefined);
  if (unread !== undefined) refuse(place, `has an argument that is not JSON: ${excerpt(unread)}`);
  const isJson = typeof output === "string" && parseExact(output) !== undefined;
  return {
    functionName,
    input: `[${lines.join(",")}]`,
    output: isJson ? output : stringifyExact(output),
    mayBeWrapped: false,
  };
}

/** The row's own `named` function makes every case a call. One that is only `likely` serves the cases that say they are. */
export function readCases(given: readonly GatheredCase[], named: unknown, likely: string | undefined): Case[] {
  const mayBeWrapped = given.every(({ output }) => Array.isArray(output) && output.length === 1);
  return given.map((each, place): Case => {
    const type = isFilled(each.type) ? shown(each.type).toLowerCase() : undefined;
    if (type && ![...STDIN_TYPES, ...CALL_TYPES].includes(type))
      refuse(place, `has the unknown type "${excerpt(type)}"`);
    requireExact(each, place);
    const name = [each.functionName, named].find(isFilled);
    if (type ? STDIN_TYPES.includes(type) : name === undefined)
      return { input: asText(each.input ?? "", place), output: asText(each.output, place), tolerance: each.tolerance };
    const functionName = name ?? likely;
    if (typeof functionName !== "string" || !/^[\p{L}_][\p{L}\p{N}_]{0,199}$/u.test(functionName))
      refuse(place, "is a call, and no function is named; give fn_name or metadata.func_name");
    return callCase(each, place, functionName, mayBeWrapped);
  });
}

/**
 * Files and the Python client send a long integer as text, so among a call's values such text may be either.
 * This gives the cases with each read as an integer, or `undefined` if there is none.
 */
export function withLongIntegers(given: readonly GatheredCase[]): GatheredCase[] | undefined {
  let isFound = false;
  const convert = (leaf: unknown): unknown => {
    if (typeof leaf !== "string" || !isLongInteger(leaf)) return leaf;
    isFound = true;
    return exactNumber(leaf);
  };
  const converted = given.map((each) =>
    each.isExact || !Array.isArray(each.input)
      ? each
      : { ...each, input: mapLeaves(each.input, convert), output: mapLeaves(each.output, convert) },
  );
  return isFound ? converted : undefined;
}
