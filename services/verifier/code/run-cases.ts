/** Runs a program on its cases. What they expect never enters the code's run. */
import { MAX_BATCH_RUNS, MAX_OUTPUT_KB, type RunResult } from "../../../shared/contracts/sandbox.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import type { Upstreams } from "../reward.js";
import type { CallCase, Case, StdinCase } from "./cases.js";
import { checkerOf } from "./checker.js";
import { outputsMatch, valuesMatch } from "./compare.js";
import { parseExact } from "./exact-json.js";
import { asTaskFault, describeStop, type Failures, type Program } from "./running.js";

/** Batches start small and grow, so that a wrong program is not run on them all. */
const FIRST_BATCH = 8;
const GROWTH = 12;
const MAX_BATCH_CHARACTERS = 8 * 2 ** 20;
/** With partial credit, a program that never ends would otherwise be waited for on every case. */
const MAX_TIMEOUTS = 32;
/** A right output can be longer than the expected one, as when it has more decimals. */
const OUTPUT_SLACK = 8;
const SPARE_OUTPUT_KB = 1024;
/** LeetCode's expected results are rounded to five places. */
const CALL_ABSOLUTE_FACTOR = 10;

export interface CaseRules {
  stopAtFailure: boolean;
  tolerance: number;
  checker?: string;
}

type Checker = ReturnType<typeof checkerOf>;

function nextBatch(cases: readonly Case[], start: number, most: number): Case[] {
  const batch: Case[] = [];
  let characters = 0;
  for (const each of cases.slice(start, start + most)) {
    characters += each.input.length + each.output.length;
    if (batch.length > 0 && (characters > MAX_BATCH_CHARACTERS || each.functionName !== batch[0].functionName)) break;
    batch.push(each);
  }
  return batch;
}

function roomForOutputKb(batch: readonly Case[]): number {
  const longest = Math.max(...batch.map(({ output }) => Buffer.byteLength(output))) / 1024;
  if (longest >= MAX_OUTPUT_KB)
    throw new RewardloopError("invalid_task", `task: a case expects more than ${MAX_OUTPUT_KB / 1024} MB of output`);
  return Math.min(MAX_OUTPUT_KB, Math.ceil(longest * OUTPUT_SLACK) + SPARE_OUTPUT_KB);
}

function callMismatch({ value }: RunResult, { output, mayBeWrapped }: CallCase, relative: number): string | undefined {
  if (value === null) return "exited before the function returned";
  const tolerance = { relative, absolute: relative * CALL_ABSOLUTE_FACTOR };
  const isShortEnough = value.length <= output.length * OUTPUT_SLACK + SPARE_OUTPUT_KB * 1024;
  const got = isShortEnough ? parseExact(value) : undefined;
  const wanted = parseExact(output);
  const accepted = mayBeWrapped ? [wanted, (wanted as unknown[])[0]] : [wanted];
  if (accepted.some((each) => valuesMatch(got, each, tolerance))) return undefined;
  return `returned ${excerpt(value)}, not ${excerpt(output)}`;
}

async function outputMismatch(
  stdout: string,
  given: StdinCase,
  absolute: number,
  checker?: Checker,
): Promise<string | undefined> {
  const tolerance = { absolute, relative: absolute && Math.max(absolute, given.tolerance ?? 0) };
  // A checker has its own idea of how near is near enough.
  const isRight = checker
    ? stdout === given.output || (await checker(given, stdout))
    : outputsMatch(stdout, given.output, tolerance);
  if (isRight) return undefined;
  const printed = `printed "${excerpt(stdout.trimEnd())}"`;
  return checker ? `${printed}, which the checker refuses` : `${printed}, not "${excerpt(given.output.trimEnd())}"`;
}

export async function runCases(
  program: Program,
  cases: readonly Case[],
  rules: CaseRules,
  upstreams: Upstreams,
): Promise<Failures> {
  const { sandbox, call } = upstreams;
  const { stopAtFailure, tolerance } = rules;
  const checker = rules.checker === undefined ? undefined : checkerOf(rules.checker, upstreams);
  const mismatch = async (result: RunResult, given: Case, outputKb: number): Promise<string | undefined> => {
    if (result.status !== "ok") return describeStop(result);
    if (given.functionName !== undefined) return callMismatch(result, given, tolerance);
    // The cut may fall inside a character, of up to 4 bytes.
    if (result.truncated && Buffer.byteLength(result.stdout) > outputKb * 1024 - 4)
      return "printed far more than was expected";
    return outputMismatch(result.stdout, given, tolerance, checker);
  };

  const failures: Failures = [];
  let timeouts = 0;
  for (let size = FIRST_BATCH; failures.length < cases.length; size = Math.min(MAX_BATCH_RUNS, size * GROWTH)) {
    const batch = nextBatch(cases, failures.length, size);
    const request = {
      ...program,
      inputs: batch.map(({ input }) => input),
      function_name: batch[0].functionName,
      output_kb: roomForOutputKb(batch),
      stop_at_failure: stopAtFailure,
    };
    const results = await sandbox.runCases(request, call).catch(asTaskFault);
    for (const [index, result] of results.entries()) {
      const problem = await mismatch(result, batch[index], request.output_kb);
      failures.push(problem && `case ${failures.length + 1} ${problem}`);
      if (problem && stopAtFailure) return failures;
      if (result.status === "timeout" && ++timeouts === MAX_TIMEOUTS)
        return failures.concat(Array(cases.length - failures.length).fill("it was not run"));
    }
  }
  return failures;
}
