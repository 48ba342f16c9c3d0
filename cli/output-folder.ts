import { mkdir, readdir } from "node:fs/promises";
import { messageOf, RewardloopError } from "../shared/util/errors.js";
import { usageError } from "./options.js";

/** Makes the folder that `--out` names. One that holds anything is never written over. */
export async function claimEmptyFolder(folder: string): Promise<void> {
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw new RewardloopError("unwritable_folder", `cannot make ${folder}: ${messageOf(error)}`);
  });
  if ((await readdir(folder)).length > 0) throw usageError(`${folder} is not empty; choose another --out`);
}
