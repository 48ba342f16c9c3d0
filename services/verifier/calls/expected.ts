/** Reads the calls that a row expects, and says whether a call is one of them. */
import { z } from "zod";
import { asStructure } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt } from "../../../shared/util/errors.js";
import { isTooDeep } from "../json/parse.js";
import { invalidTask } from "../task-fault.js";
import { asCall, type Call, MAX_CALLS } from "./call.js";
import { callsMade } from "./made.js";

export const callsTaskSchema = z.object({
  calls: z.unknown().optional().describe("A list of {name, arguments}, which is empty if no call is wanted"),
  expected_calls: z.unknown().optional().describe("Other names for it"),
  expected_tool_calls: z.unknown().optional(),
  ground_truth: z.unknown().optional().describe("Also as BFCL has it, with the allowed values of each argument"),
  answers: z.unknown().optional(),
  answer: z.unknown().optional(),
  name: z.unknown().optional().describe("With arguments, for one call alone"),
  arguments: z.unknown().optional(),
});

export interface Expected extends Call {
  /** Each argument is then a list of its allowed values, in which "" lets it be left out. */
  listsValues: boolean;
}

function asExpected(value: unknown): Expected | undefined {
  // Some of BFCL's sets write each call as Python.
  const written = typeof value === "string" ? callsMade(value.trim(), undefined) : [];
  const call = written.length === 1 ? written[0] : asCall(value);
  if (call) return { ...call, listsValues: false };
  const [[name, given] = [], ...more] = isRow(value) ? Object.entries(value) : [];
  const isListed = more.length === 0 && isRow(given) && Object.values(given).every(Array.isArray) && !isTooDeep(given);
  return name !== undefined && isListed ? { name, arguments: given, listsValues: true } : undefined;
}

export function readExpected(task: z.output<typeof callsTaskSchema>): Expected[] {
  const { calls, expected_calls, expected_tool_calls, ground_truth, answers, answer } = task;
  // A row's object under ground_truth has become fields of the task.
  const single = task.arguments === undefined ? undefined : { name: task.name, arguments: task.arguments };
  const cell = asStructure(
    calls ?? expected_calls ?? expected_tool_calls ?? ground_truth ?? single ?? answers ?? answer,
  );
  if (cell === undefined || cell === null) throw invalidTask("task.calls is missing");
  // A data set may hold the reply to imitate.
  const listed: unknown[] = typeof cell === "string" ? callsMade(cell.trim(), undefined) : [cell].flat();
  if (typeof cell === "string" && listed.length === 0) throw invalidTask("task.calls: expected a list of calls");
  if (listed.length > MAX_CALLS) throw invalidTask(`task.calls has more than ${MAX_CALLS} calls`);
  return listed.map((each, index) => {
    const expected = asExpected(asStructure(each));
    if (!expected) throw invalidTask(`task.calls[${index}]: expected a name and an object of arguments`);
    return expected;
  });
}

/** BFCL compares texts without letter case, spaces or some punctuation. Between digits, and as a sign, that counts. */
function loosely(text: string): string {
  return text
    .toLowerCase()
    .replaceAll("'", '"')
    .replace(/((?<=\d)[./*^-](?=\d)|^-(?=\d))|[ ,./_*^-]/g, "$1");
}

function isEqual(given: unknown, wanted: unknown, listsValues: boolean): boolean {
  if (Array.isArray(wanted)) {
    const isAsLong = Array.isArray(given) && given.length === wanted.length;
    return isAsLong && wanted.every((each, index) => isEqual(given[index], each, listsValues));
  }
  if (isRow(wanted)) {
    const listsToo = listsValues && Object.values(wanted).every(Array.isArray);
    return isRow(given) && whyOtherArguments(given, wanted, listsToo) === undefined;
  }
  const areTexts = listsValues && typeof given === "string" && typeof wanted === "string";
  return areTexts ? loosely(given) === loosely(wanted) : given === wanted;
}

const shown = (value: unknown): string => excerpt(JSON.stringify(value));

export function whyOtherArguments(given: Row, wanted: Row, listsValues: boolean): string | undefined {
  const extra = Object.keys(given).find((name) => !Object.hasOwn(wanted, name));
  if (extra !== undefined) return `has the extra argument ${excerpt(extra)}`;
  for (const [name, value] of Object.entries(wanted)) {
    const allowed = listsValues ? (value as unknown[]) : [value];
    if (!Object.hasOwn(given, name)) {
      // Parquet gives every call the arguments of all, as nulls.
      const isOptional = listsValues ? allowed.includes("") || allowed.length === 0 : value === null;
      if (!isOptional) return `lacks the argument ${excerpt(name)}`;
    } else if (!allowed.some((each) => isEqual(given[name], each, listsValues))) {
      return `has ${excerpt(name)} ${shown(given[name])}, not ${allowed.slice(0, 3).map(shown).join(" or ")}`;
    }
  }
  return undefined;
}
