/** A code task in one form, whatever data set it came from. */
import { z } from "zod";
import { entryPointSchema, MAX_TESTS, setupSchema } from "../../../shared/contracts/sandbox.js";
import { asStructure, isFilled } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { type Case, readCases, withLongIntegers } from "./cases.js";
import { memoryLimitOf, requireRunnable, timeLimitOf } from "./conditions.js";
import { Gathered } from "./gather.js";
import { GOLD_COLUMNS, SPREAD_KEYS, TEST_COLUMNS } from "./layouts.js";

export interface CodeTask {
  tests: string[];
  cases: Case[];
  /** The same cases, where their long numbers can be read in a second way. */
  otherCases?: Case[];
  entryPoint?: string;
  setup?: string;
  /** Python that judges an output which differs from the expected one. */
  checker?: string;
  timeoutSeconds?: number;
  memoryMb?: number;
}

const NO_TESTS = "give tests or cases";
/** They hold more of the task's fields, where it did not come through the reader of rows. */
const HOLDERS = ["metadata", "verifier_metadata", "reward_model"];
const OTHER_FIELDS = `test test_list func_name prompt code_prompt complete_prompt starter_code generated_checker
  time_limit memory_limit memory_limit_bytes language lang programming_language labels input_mode interaction_format`;

function withHeldFields(task: Row): Row {
  const held = HOLDERS.map((name) => asStructure(task[name])).filter(isRow);
  return Object.assign({ tests: task.test_list ?? task.test }, ...held, task) as Row;
}

const fields = [...TEST_COLUMNS, ...GOLD_COLUMNS, ...SPREAD_KEYS, ...HOLDERS, ...OTHER_FIELDS.split(/\s+/)];

export const codeTaskSchema = z
  .object({
    ...Object.fromEntries(fields.map((field) => [field, z.unknown().optional()])),
    tests: z.unknown().optional().describe("Python that raises if the code is wrong, or a list of such"),
    cases: z.unknown().optional().describe("A list of {input, output}"),
    entry_point: entryPointSchema.nullish(),
    setup: setupSchema.nullish(),
  })
  .refine((given) => {
    const task = withHeldFields(given);
    return [...TEST_COLUMNS, ...GOLD_COLUMNS, ...SPREAD_KEYS].some((column) => isFilled(task[column]));
  }, NO_TESTS);

const textIn = (value: unknown): string | undefined =>
  typeof value === "string" && isFilled(value) ? value : undefined;

/** Throws `TooLarge` if that takes more than `room` characters of JSON. */
export function readCodeTask(given: z.output<typeof codeTaskSchema>, room: number): CodeTask {
  const task = withHeldFields(given);
  const gathered = new Gathered(task, room);
  const { tests } = gathered;
  requireRunnable(task, gathered.languages);
  if (tests.length + gathered.cases.length === 0) throw new RewardloopError("invalid_task", `task: ${NO_TESTS}`);
  if (tests.length > MAX_TESTS)
    throw new RewardloopError("invalid_task", `task has more than ${MAX_TESTS} tests; join some`);

  const entryPoint = textIn(task.entry_point);
  const named = task.fn_name ?? task.func_name;
  const likely =
    entryPoint?.split(".").at(-1) ?? /^\s*def (?!__)(\w+)/m.exec(textIn(task.starter_code)?.slice(-2000) ?? "")?.[1];
  const cases = readCases(gathered.cases, named, likely);
  const other = cases.some(({ functionName }) => functionName) ? withLongIntegers(gathered.cases) : undefined;
  return {
    tests,
    cases,
    otherCases: other && readCases(other, named, likely),
    entryPoint,
    setup: textIn(task.setup),
    checker: textIn(task.generated_checker),
    timeoutSeconds: timeLimitOf(task),
    memoryMb: memoryLimitOf(task),
  };
}
