import { z } from "zod";
import type { Scored } from "../../../shared/contracts/rewards.js";
import { MAX_TESTS } from "../../../shared/contracts/sandbox.js";
import { CUT_OFF, whyNoAnswer } from "../../../shared/reading/answers.js";
import type { Row } from "../../../shared/rows/row.js";
import { Semaphore } from "../../../shared/util/concurrency.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { isCodeCutOff } from "../code/blocks.js";
import { MAX_CASES } from "../code/gather.js";
import { TooLarge } from "../code/packed.js";
import { givenPython, programIn } from "../code/program.js";
import { runCases } from "../code/run-cases.js";
import { runTests } from "../code/run-tests.js";
import type { Failures, Program } from "../code/running.js";
import { type CodeTask, codeTaskSchema, readCodeTask } from "../code/task.js";
import { type CheckedItem, defineReward, type Upstreams } from "../reward.js";

const MAX_CODE_CHARACTERS = 100_000;
const MEGABYTE = 2 ** 20;
/** Of JSON, once decompressed. */
const MAX_TASK_MB = 200;
/** Only a few tasks larger than this are held in memory at once. */
const USUAL_TASK_MB = 4;
const largeTasks = new Semaphore(4);

const CASE_SECONDS = 5;
/** Right solutions take up to 4 seconds on LeetCode's suites, and half as long again on a core that shares its cache. */
const SUITE_SECONDS = 10;

const parameters = z.strictObject({
  partial_credit: z
    .boolean()
    .default(false)
    .describe("Pay the share of the tests that pass, in place of all or nothing"),
  extract: z
    .enum(["marked", "lenient"])
    .default("marked")
    .describe("lenient takes the whole completion as code when none is marked"),
  timeout_seconds: z
    .number()
    .positive()
    .optional()
    .describe(
      `Time limit in seconds: by default ${CASE_SECONDS} for each input and output case, or ${SUITE_SECONDS} for all the tests together`,
    ),
  memory_mb: z.int().min(8).default(512).describe("Memory limit of the code under test, in MB"),
  row_limits: z
    .boolean()
    .default(true)
    .describe("Let a task's own time and memory limits replace timeout_seconds and memory_mb"),
  float_tolerance: z
    .number()
    .min(0)
    .max(0.1)
    .default(1e-6)
    .describe("The absolute or relative error allowed in a float, when an output is compared with the expected one"),
  usual_imports: z
    .boolean()
    .default(true)
    .describe("Supply the usual imports, and allow deep recursion and long integers"),
  shared_process: z.boolean().default(false).describe("Run tests in the code's own process, where it can cheat"),
});

type Parameters = z.output<typeof parameters>;
type Untimed = Omit<Program, "timeout_seconds">;
type Item = CheckedItem<z.output<typeof codeTaskSchema>>;

function wrong(answered: boolean, reason: string): Scored {
  return { reward: 0, correct: false, answered, parts: { tests: 0 }, reason };
}

function countOf(failures: Failures): number {
  return failures.filter(Boolean).length;
}

async function check(given: Untimed, task: CodeTask, settings: Parameters, upstreams: Upstreams): Promise<Failures> {
  const seconds = (settings.row_limits ? task.timeoutSeconds : undefined) ?? settings.timeout_seconds;
  const program = { ...given, timeout_seconds: seconds ?? CASE_SECONDS };
  const { partial_credit, shared_process, float_tolerance } = settings;
  const { tests, entryPoint, checker } = task;
  const suite = { ...given, tests, entry_point: entryPoint, shared_process, timeout_seconds: seconds ?? SUITE_SECONDS };
  const ofTests = tests.length > 0 ? await runTests(suite, upstreams) : [];
  if (!partial_credit && countOf(ofTests) > 0) return ofTests;

  const rules = { stopAtFailure: !partial_credit, tolerance: float_tolerance, checker };
  const ofCases = await runCases(program, task.cases, rules, upstreams);
  if (!task.otherCases || countOf(ofCases) === 0) return ofTests.concat(ofCases);
  const ofOthers = await runCases(program, task.otherCases, rules, upstreams);
  return ofTests.concat(countOf(ofOthers) < countOf(ofCases) ? ofOthers : ofCases);
}

async function grade(item: Item, task: CodeTask, settings: Parameters, upstreams: Upstreams): Promise<Scored> {
  const { reading } = item;
  const noCode = (reason: string): Scored => ({ ...wrong(false, reason), ...whyNoAnswer(reading, reason) });
  if (!reading.isGraded && isCodeCutOff(reading.reply)) return noCode(CUT_OFF);
  const { code_prompt, complete_prompt, prompt, starter_code } = item.task as Row;
  const given = givenPython(task, [code_prompt, complete_prompt, prompt, item.prompt], starter_code);
  const code = programIn(reading.reply, task, given, settings.extract === "lenient") ?? "";
  if (code.trim() === "") return noCode("no code was found; put it in a ```python block");
  if (code.length > MAX_CODE_CHARACTERS)
    return wrong(true, `the code is longer than ${MAX_CODE_CHARACTERS} characters`);

  const limits = settings.row_limits ? task : undefined;
  const program = {
    code,
    prompt: given.preamble,
    setup: task.setup,
    contest: settings.usual_imports,
    memory_mb: limits?.memoryMb ?? settings.memory_mb,
  };
  const failures = await check(program, task, settings, upstreams);
  const failed = countOf(failures);
  const reward = settings.partial_credit ? 1 - failed / failures.length : Number(failed === 0);
  return { reward, correct: failed === 0, answered: true, parts: { tests: reward }, reason: failures.find(Boolean) };
}

/** `undefined` if it is larger than that. */
function taskWithin(item: Item, megabytes: number): CodeTask | undefined {
  try {
    return readCodeTask(item.task, megabytes * MEGABYTE);
  } catch (error) {
    if (error instanceof TooLarge) return undefined;
    throw error;
  }
}

export const codeTests = defineReward({
  name: "code_tests",
  description:
    "Runs the completion's Python in the sandbox, against tests or pairs of input and output. 1 if all pass.",
  parameters,
  task: codeTaskSchema,
  example: {
    completion: "```python\ndef double(x):\n    return 2 * x\n```",
    task: { tests: ["assert double(2) == 4", "assert double(-1) == -2"] },
  },
  runs: "remote",
  ranges: ({ partial_credit, ...rest }) => ({
    verdict: `code tests ${JSON.stringify(rest)}`,
    correct: [1, 1],
    wrong: [0, partial_credit ? 1 - 1 / (MAX_TESTS + MAX_CASES) : 0],
  }),

  async score(item, settings, context) {
    const upstreams = context.upstreams as Upstreams;
    const usual = taskWithin(item, USUAL_TASK_MB);
    if (usual) return grade(item, usual, settings, upstreams);
    return largeTasks.run(upstreams.call.signal, () => {
      const large = taskWithin(item, MAX_TASK_MB);
      if (!large)
        throw new RewardloopError("invalid_task", `task: its cases take more than ${MAX_TASK_MB} MB; keep fewer`);
      return grade(item, large, settings, upstreams);
    });
  },
});
