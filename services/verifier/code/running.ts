/** What running tests and running cases have in common. */
import type { RunResult } from "../../../shared/contracts/sandbox.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";

/** What every run of one item is given. */
export interface Program {
  code: string;
  prompt?: string;
  setup?: string;
  contest: boolean;
  timeout_seconds: number;
  memory_mb: number;
}

/** For each check that counts, why it failed. */
export type Failures = (string | undefined)[];

export function describeStop({ status, limit, stderr, exit_code }: RunResult): string {
  if (limit) return status === "timeout" ? "ran out of time" : `passed the ${limit} limit`;
  const lastLine = stderr.trimEnd().slice(-1000).split("\n").at(-1);
  return `failed with ${excerpt(lastLine || `exit code ${exit_code}`, 200)}`;
}

/** The sandbox's own failures leave the item unscored, and so do tests that it found broken. */
export function asTaskFault(error: unknown): never {
  if (!(error instanceof RewardloopError && error.code === "invalid_tests")) throw error;
  throw new RewardloopError("invalid_task", `task.${error.message.replace(/^.*?(?=tests: )/, "")}`);
}
