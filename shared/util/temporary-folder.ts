import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { codeOf, messageOf, RewardloopError } from "./errors.js";
import { isAlive } from "./folder-lock.js";

const PREFIX = `rewardloop-weights-${hostname()}-`;

let swept = false;

function remove(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Another user's, or still mapped on a system that forbids that. A later sweep tries again.
  }
}

/** These folders can hold gigabytes, so those of a killed process must not stay. */
function sweep(): void {
  swept = true;
  for (const name of readdirSync(tmpdir())) {
    if (name.startsWith(PREFIX) && !isAlive(Number.parseInt(name.slice(PREFIX.length), 10)))
      remove(join(tmpdir(), name));
  }
}

/** A folder for weights on their way into the runtime. It lasts as long as `use` does. */
export async function withTemporaryFolder<Result>(use: (folder: string) => Promise<Result>): Promise<Result> {
  const unusable = (error: unknown): RewardloopError =>
    new RewardloopError(
      "no_temporary_space",
      `weights cannot be staged in ${tmpdir()} (${messageOf(error)}); point TMPDIR at a folder with room for the model`,
      507,
    );
  let folder: string;
  try {
    if (!swept) sweep();
    folder = mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`));
  } catch (error) {
    throw unusable(error);
  }
  try {
    return await use(folder);
  } catch (error) {
    throw codeOf(error) === "ENOSPC" ? unusable(error) : error;
  } finally {
    remove(folder);
  }
}
