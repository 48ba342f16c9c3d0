/** Keeps every core busy, as other work on a shared machine does. */
import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";

/** Each process stops by itself after `mostSeconds`, if the work has not ended by then. */
export async function whileBusy<Result>(
  perCore: number,
  mostSeconds: number,
  work: () => Promise<Result>,
): Promise<Result> {
  const spin = `for (const end = Date.now() + ${mostSeconds * 1000}; Date.now() < end; );`;
  // In a session of its own each gets a full share, where the kernel shares cores between sessions first.
  const spinners = Array.from({ length: Math.round(perCore * availableParallelism()) }, () =>
    spawn(process.execPath, ["-e", spin], { stdio: "ignore", detached: true }),
  );
  try {
    return await work();
  } finally {
    for (const spinner of spinners) spinner.kill("SIGKILL");
  }
}
