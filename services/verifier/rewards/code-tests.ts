import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import {
  entryPointSchema,
  MAX_TESTS,
  type RunRequest,
  type RunResult,
  setupSchema,
} from "../../../shared/contracts/sandbox.js";
import { excerpt, RewardloopError } from "../../../shared/errors.js";
import { CUT_OFF, whyNoAnswer } from "../../../shared/reading/answers.js";
import { isCodeCutOff, markedCode } from "../code-blocks.js";
import { defineReward, type Upstreams } from "../reward.js";

const MAX_CODE_CHARACTERS = 100_000;
/** Cases go a few at a time, so that a failure or a slow program need not be run on all of them. */
const CASES_PER_CALL = 4;

const caseSchema = z.object({ input: z.string().default(""), output: z.string() });
type Case = z.output<typeof caseSchema>;

/** For each check that was run, why it failed. */
type Failures = (string | undefined)[];

function describeStop({ status, limit, stderr, exit_code }: RunResult): string {
  if (limit) return status === "timeout" ? "ran out of time" : `passed the ${limit} limit`;
  return `failed with ${excerpt(stderr.trimEnd().slice(-1000).split("\n").at(-1) || `exit code ${exit_code}`, 200)}`;
}

/** Spaces at the ends of lines and blank lines at the end do not count. */
function tidied(output: string): string {
  return output
    .trimEnd()
    .split("\n")
    .map((line) => line.trimEnd())
    .join("\n");
}

/** The sandbox's own failures are thrown, and leave the item unscored. */
async function runAll(runs: RunRequest[], { sandbox, call }: Upstreams): Promise<RunResult[]> {
  return (await sandbox.runBatch(runs, call)).map((result) => {
    if (result.status !== null) return result;
    const { code, message } = result.error;
    throw new RewardloopError(
      code === "invalid_tests" ? "invalid_task" : code,
      code === "invalid_tests" ? `task.${message}` : message,
    );
  });
}

async function checkTests(run: RunRequest & { tests: string[] }, upstreams: Upstreams): Promise<Failures> {
  const [result] = await runAll([run], upstreams);
  return run.tests.map((test, index) => {
    const verdict = result.tests?.[index];
    if (!verdict) return `the code ${describeStop(result)}`;
    return verdict.passed
      ? undefined
      : `test ${index + 1} (${excerpt(test.trim().replace(/\s+/g, " "))}): ${verdict.reason}`;
  });
}

function mismatch(result: RunResult, expected: string): string | undefined {
  if (result.status !== "ok") return describeStop(result);
  const [got, wanted] = [result.stdout, expected].map(tidied);
  // Both streams have the same limit, so the longer is the one that was cut.
  const isCut = result.truncated && Buffer.byteLength(result.stdout) >= Buffer.byteLength(result.stderr);
  if (!isCut) return got === wanted ? undefined : `printed "${excerpt(got)}", not "${excerpt(wanted)}"`;
  const isRightSoFar = wanted.startsWith(got.slice(0, -1));
  if (isRightSoFar && Buffer.byteLength(expected) > Buffer.byteLength(result.stdout))
    throw new RewardloopError(
      "invalid_task",
      "a case's output is longer than the sandbox keeps; raise its --max-output-kb",
    );
  return "printed more than the sandbox keeps";
}

/** The expected output never enters the sandbox. */
async function checkCases(
  run: RunRequest,
  cases: readonly Case[],
  stopAtFailure: boolean,
  upstreams: Upstreams,
): Promise<Failures> {
  const failures: Failures = [];
  while (failures.length < cases.length && !(stopAtFailure && failures.some(Boolean))) {
    const next = cases.slice(failures.length, failures.length + CASES_PER_CALL);
    const results = await runAll(
      next.map(({ input }) => ({ ...run, stdin: input })),
      upstreams,
    );
    for (const [index, result] of results.entries()) {
      const problem = mismatch(result, next[index].output);
      failures.push(problem ? `case ${failures.length + 1} ${problem}` : undefined);
    }
  }
  return failures;
}

export const codeTests = defineReward({
  name: "code_tests",
  description:
    "Runs the completion's Python in the sandbox, against tests or pairs of input and output. 1 if all pass.",
  parameters: z.strictObject({
    partial_credit: z.boolean().default(false).describe("Pay the share that pass"),
    extract: z
      .enum(["marked", "lenient"])
      .default("marked")
      .describe("lenient takes the whole completion as code when none is marked"),
    timeout_seconds: z.number().positive().default(5).describe("For all the tests together, and for each case"),
    memory_mb: z.int().min(8).default(512),
  }),
  task: z
    .object({
      tests: z
        .union([z.string().min(1), listOf(z.string().min(1), { max: MAX_TESTS })], {
          error: "expected Python, or a list of tests in it",
        })
        .nullish()
        .describe("Python that raises if the code is wrong"),
      entry_point: entryPointSchema.nullish(),
      setup: setupSchema.nullish(),
      cases: listOf(caseSchema, { max: MAX_TESTS })
        .nullish()
        .describe("Standard input, and the output that it must give"),
    })
    .refine(({ tests, cases }) => Boolean(tests?.length || cases?.length), "give tests or cases"),
  example: {
    completion: "```python\ndef double(x):\n    return 2 * x\n```",
    task: { tests: ["assert double(2) == 4", "assert double(-1) == -2"] },
  },
  runs: "remote",
  ranges: ({ partial_credit, ...rest }) => ({
    verdict: `code tests ${JSON.stringify(rest)}`,
    correct: [1, 1],
    wrong: [0, partial_credit ? 1 - 1 / (2 * MAX_TESTS) : 0],
  }),

  async score({ reading, task }, { partial_credit, extract, timeout_seconds, memory_mb }, context) {
    const wrong = (answered: boolean, reason: string) => ({
      reward: 0,
      correct: false,
      answered,
      parts: { tests: 0 },
      reason,
    });
    const noCode = (reason: string) => ({ ...wrong(false, reason), ...whyNoAnswer(reading, reason) });
    const { reply } = reading;
    if (!reading.isGraded && isCodeCutOff(reply)) return noCode(CUT_OFF);
    const code = markedCode(reply) ?? (extract === "lenient" ? reply : "");
    if (code.trim() === "") return noCode("no code was found; put it in a ```python block");
    if (code.length > MAX_CODE_CHARACTERS)
      return wrong(true, `the code is longer than ${MAX_CODE_CHARACTERS} characters`);

    const upstreams = context.upstreams as Upstreams;
    const run = { code, timeout_seconds, memory_mb };
    const [tests, cases] = [[task.tests ?? []].flat(), task.cases ?? []];
    const failures =
      tests.length > 0
        ? await checkTests(
            { ...run, tests, entry_point: task.entry_point ?? undefined, setup: task.setup ?? undefined },
            upstreams,
          )
        : [];
    if (partial_credit || !failures.some(Boolean))
      failures.push(...(await checkCases(run, cases, !partial_credit, upstreams)));

    const failed = failures.filter(Boolean);
    const reward = partial_credit ? 1 - failed.length / failures.length : Number(failed.length === 0);
    return { reward, correct: failed.length === 0, answered: true, parts: { tests: reward }, reason: failed[0] };
  },
});
