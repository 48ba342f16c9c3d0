/** Collects the tests and cases from every column of a task that holds some. */

import { asStructure, isFilled } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt, messageOf, RewardloopError } from "../../../shared/util/errors.js";
import { parseExact } from "./exact-json.js";
import {
  type Found,
  GOLD_COLUMNS,
  type RawCase,
  readColumnOfLists,
  SHAPES,
  SPREAD_KEYS,
  TEST_COLUMNS,
} from "./layouts.js";
import { isPacked, TooLarge, unpack } from "./packed.js";

export const MAX_CASES = 100_000;
const MAX_DEPTH = 6;

export interface GatheredCase extends RawCase {
  /** Whether it came as JSON text, in which no number can have been changed on the way. */
  isExact: boolean;
}

export class Gathered {
  readonly tests: string[] = [];
  readonly cases: GatheredCase[] = [];
  readonly languages: unknown[] = [];

  /** `room` is how many characters of JSON may be read. Beyond it, `TooLarge` is thrown. */
  constructor(
    task: Row,
    private room: number,
  ) {
    const given = TEST_COLUMNS.filter((column) => isFilled(task[column]));
    for (const column of given) this.readColumn(column, task[column]);
    const spread = Object.fromEntries(SPREAD_KEYS.flatMap((key) => (isFilled(task[key]) ? [[key, task[key]]] : [])));
    if (shapeOf(spread) && !given.includes("input_output")) this.readColumn("ground_truth", spread);
    if (this.tests.length + this.cases.length > 0) return;
    const gold = GOLD_COLUMNS.find((column) => isFilled(task[column]));
    if (gold) this.readColumn(gold, task[gold]);
  }

  private readColumn(column: string, value: unknown): void {
    try {
      this.read(value, false, 0);
    } catch (error) {
      if (error instanceof TooLarge) throw error;
      throw new RewardloopError("invalid_task", `task.${column} ${messageOf(error)}`);
    }
  }

  private read(value: unknown, isExact: boolean, depth: number, isInList = false): void {
    if (depth > MAX_DEPTH) throw new Error("nests too deeply to be tests");
    if (typeof value === "string") this.readText(value, depth);
    else if (Array.isArray(value)) for (const each of value) this.read(each, isExact, depth + 1, true);
    else if (!isRow(value)) throw new Error(`has ${excerpt(String(value))} where Python or a case should be`);
    else if (Object.values(value).some(isFilled) || isInList) {
      const found = (isInList ? undefined : readColumnOfLists(value)) ?? shapeOf(value)?.read(value);
      if (!found)
        throw new Error(
          `has an object with the keys ${excerpt(Object.keys(value).join(", "))}, which is no known layout of tests`,
        );
      this.add(found, isExact, depth);
    }
  }

  private readText(text: string, depth: number): void {
    if (isPacked(text)) {
      this.readText(unpack(text, this.room), depth + 1);
      return;
    }
    const mayBeJson = /^\s*[[{"]/.test(text);
    if (mayBeJson) this.room -= text.length;
    if (this.room < 0 || depth > MAX_DEPTH) throw new TooLarge();
    const exact = mayBeJson ? parseExact(text) : undefined;
    const value = exact ?? asStructure(text);
    if (value !== text) this.read(value, exact !== undefined, depth + 1);
    else if (/^\s*(\[\s*)?\{\s*"/.test(text)) throw new Error("is JSON that is damaged or cut short");
    else this.add({ tests: [text] }, false, depth);
  }

  private add({ tests = [], cases = [], inner = [], language }: Found, isExact: boolean, depth: number): void {
    for (const test of tests) {
      if (typeof test !== "string" || test.trim() === "") throw new Error("has a test that is empty, or is not Python");
      this.tests.push(test);
    }
    if (this.cases.length + cases.length > MAX_CASES) throw new Error(`has more than ${MAX_CASES} cases; keep fewer`);
    for (const each of cases) this.cases.push({ ...each, isExact });
    for (const each of inner) this.read(each, isExact, depth + 1);
    if (isFilled(language)) this.languages.push(language);
  }
}

/** A table gives a key that a row lacks as null. Only a call's output may really be that. */
function shapeOf(value: Row): (typeof SHAPES)[number] | undefined {
  return SHAPES.find(({ keys }) =>
    keys.every((key) => (key === "output" ? key in value : value[key] !== null && value[key] !== undefined)),
  );
}
