/** Asks a row's own checker about an output, for problems that have more than one right answer. */
import { RewardloopError } from "../../../shared/util/errors.js";
import type { Upstreams } from "../reward.js";
import type { StdinCase } from "./cases.js";
import { describeStop } from "./running.js";

const LIMITS = { timeout_seconds: 30, memory_mb: 1024 };
/** The first line that it prints is a score, out of 1 or of 100. */
const FULL_MARKS = /^\s*1(?:00)?(?:\.0+)?[ \t\r]*(?:\n|$)/;

/** Why it refused. It runs on its own, where the code cannot reach it. */
async function refusal(
  code: string,
  given: StdinCase,
  output: string,
  { sandbox, call }: Upstreams,
): Promise<string | undefined> {
  const files = { "input.txt": given.input, "correct_output.txt": given.output, "solution_output.txt": output };
  const result = await sandbox.run({ code, files, arguments: Object.keys(files), contest: true, ...LIMITS }, call);
  if (result.status !== "ok") return describeStop(result);
  return FULL_MARKS.test(result.stdout) ? undefined : "refuses it";
}

/** One for each item. */
export function checkerOf(code: string, upstreams: Upstreams): (given: StdinCase, output: string) => Promise<boolean> {
  let isProven = false;
  return async (given, output) => {
    if (!(await refusal(code, given, output, upstreams))) return true;
    // Nonsense can crash a sound checker, so only the expected output can show that it is broken.
    const fault = isProven ? undefined : await refusal(code, given, given.output, upstreams);
    if (fault) throw new RewardloopError("invalid_task", `task.generated_checker, given the expected output, ${fault}`);
    isProven = true;
    return false;
  };
}
