/** Marks a run's folder as being written, by a file that names the process. */
import { readFile, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { codeOf, RewardloopError } from "../../shared/errors.js";

export const LOCK_FILE = "run.lock";

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

/** Describes another live trainer that holds the folder, if there is one. */
export async function otherHolder(folder: string): Promise<string | undefined> {
  const [pid, host] = (await readFile(join(folder, LOCK_FILE), "utf8").catch(() => "")).trim().split(" ");
  if (!host) return undefined;
  // A process on another machine cannot be checked, so it is taken to be alive.
  const held = host !== hostname() || (Number(pid) !== process.pid && isAlive(Number(pid)));
  return held ? `process ${pid} on ${host}` : undefined;
}

export async function lockFolder(folder: string): Promise<void> {
  const path = join(folder, LOCK_FILE);
  const claim = (): Promise<boolean> =>
    writeFile(path, `${process.pid} ${hostname()}\n`, { flag: "wx" }).then(
      () => true,
      (error: unknown) => (codeOf(error) === "EEXIST" ? false : Promise.reject(error)),
    );
  if (await claim()) return;
  const holder = await otherHolder(folder);
  if (!holder) {
    await unlockFolder(folder);
    if (await claim()) return;
  }
  throw new RewardloopError(
    "run_active",
    `${folder} is being written by ${holder ?? "another trainer"}; if that has ended, delete ${LOCK_FILE} there`,
    409,
  );
}

export function unlockFolder(folder: string): Promise<void> {
  return rm(join(folder, LOCK_FILE), { force: true });
}
