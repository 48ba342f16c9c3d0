/** Runs a program once: alone, under tests, or on each of many cases. */
import type { CasesRequest, RunRequest, RunResult } from "../../shared/contracts/sandbox.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";
import { type Executor, encodeFiles } from "./executor.js";
import { type Report, toResult } from "./outcome.js";

/** A request begins no more cases after this long, or this much output. The caller sends the rest again. */
const TURN_MILLISECONDS = 10_000;
const MAX_TURN_CHARACTERS = 32 * 2 ** 20;
const KEPT_STDERR_CHARACTERS = 2000;

export function missingPackage(name: string): RewardloopError {
  return new RewardloopError(
    "missing_package",
    `the tests need the package ${excerpt(name)}, which the sandbox does not have; "rewardloop sandbox-packages" installs the usual ones, and its --add any other`,
    422,
  );
}

function throwFault({ missing_package, test_error }: Report): void {
  if (missing_package) throw missingPackage(missing_package);
  if (test_error) throw new RewardloopError("invalid_tests", `tests: ${test_error}`);
}

export async function runProgram(executor: Executor, request: RunRequest, signal: AbortSignal): Promise<RunResult> {
  const { code, tests, entry_point, setup, prompt, contest, shared_process } = request;
  const payload = {
    mode: tests ? "tests" : "run",
    code,
    files: encodeFiles(request.files),
    names: entry_point ? [entry_point] : [],
    arguments: request.arguments,
    setup,
    prompt,
    contest,
    shared_process,
  };
  // Tests travel apart from the code, so that its process never has them in memory.
  const stdin = tests ? JSON.stringify(tests) : (request.stdin ?? "");
  const outcome = await executor.execute({ operation: "run", payload, stdin, ...executor.limits(request) }, signal);
  const result = toResult(outcome);
  if (!tests) return result;
  const { report } = outcome;
  throwFault(report);
  return {
    ...result,
    tests: result.status === "ok" && report.tests?.length === tests.length ? report.tests : undefined,
  };
}

/** Takes only as many places in the queue as there are slots, so other callers get their turn. */
export async function runCases(
  executor: Executor,
  request: CasesRequest,
  slots: number,
  signal: AbortSignal,
): Promise<RunResult[]> {
  const { code, inputs, setup, prompt, contest, function_name, stop_at_failure, output_kb = 0 } = request;
  const payload = { mode: function_name ? "call" : "script", code, names: [function_name], setup, prompt, contest };
  const common = { operation: "run", outputBytes: output_kb * 1024, ...executor.limits(request) } as const;
  const results: RunResult[] = [];
  const endsAt = performance.now() + TURN_MILLISECONDS;
  let next = 0;
  let characters = 0;
  let isOver = false;

  async function runCase(stdin: string): Promise<RunResult> {
    const outcome = await executor.execute({ ...common, payload, stdin }, signal);
    if (outcome.report.missing_package || outcome.report.test_error) {
      // The code can write any report, so the setup is blamed only if it fails without the code.
      const alone = await executor.execute({ ...common, payload: { ...payload, mode: "script", code: "" } }, signal);
      throwFault(alone.report);
    }
    const result = toResult(outcome);
    return { ...result, stderr: result.stderr.slice(-KEPT_STDERR_CHARACTERS) };
  }

  async function lane(): Promise<void> {
    try {
      while (next < inputs.length && !isOver) {
        const place = next++;
        const result = await runCase(inputs[place]);
        results[place] = result;
        characters += result.stdout.length + (result.value?.length ?? 0);
        isOver ||= characters > MAX_TURN_CHARACTERS || performance.now() > endsAt;
        isOver ||= stop_at_failure === true && result.status !== "ok";
      }
    } finally {
      isOver ||= next < inputs.length;
    }
  }

  await Promise.all(Array.from({ length: Math.min(slots, inputs.length) }, lane));
  return results;
}
