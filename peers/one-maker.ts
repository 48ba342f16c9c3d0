/** Test files run side by side, and on a new machine several want the same thing made. */
import { spawnSync } from "node:child_process";
import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";

/** Runs `make` while no other process is making `folder`. The kernel frees the lock if this one dies. */
export function makeAlone<Result>(folder: string, make: () => Result): Result {
  mkdirSync(dirname(folder), { recursive: true });
  const lock = openSync(`${folder}.lock`, "w");
  try {
    // The lock belongs to the open file, and so outlasts the command that takes it.
    spawnSync("flock", ["3"], { stdio: ["ignore", "ignore", "inherit", lock] });
    return make();
  } finally {
    closeSync(lock);
  }
}
