import { join } from "node:path";
import { RewardloopError } from "../../util/errors.js";
import { otherHolder, tryLock, unlock } from "../../util/folder-lock.js";

export const LOCK_FILE = "run.lock";

/** Describes another live trainer that holds the run's folder, if there is one. */
export function otherTrainer(folder: string): Promise<string | undefined> {
  return otherHolder(join(folder, LOCK_FILE));
}

export async function lockFolder(folder: string): Promise<void> {
  const holder = await tryLock(join(folder, LOCK_FILE));
  if (!holder) return;
  throw new RewardloopError(
    "run_active",
    `${folder} is being written by ${holder}; if that has ended, delete ${LOCK_FILE} there`,
    409,
  );
}

export function unlockFolder(folder: string): Promise<void> {
  return unlock(join(folder, LOCK_FILE));
}
