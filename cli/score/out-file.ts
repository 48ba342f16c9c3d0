/** The file of `--out` is written beside its final name, which it takes only when it is whole. */
import type { Stats } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";
import { usageError } from "../options.js";

export function unwritable(path: string): (error: unknown) => never {
  return (error) => {
    throw new RewardloopError("unwritable_file", `${path} cannot be written: ${messageOf(error)}`);
  };
}

/** Opens `PATH.partial`, unless that or `PATH` is one of the inputs. */
export async function openPartial(path: string, inputs: readonly string[]): Promise<FileHandle> {
  const found = (name: string): Promise<Stats | undefined> => stat(name).catch(() => undefined);
  const written = await Promise.all([path, `${path}.partial`].map(found));
  for (const input of inputs) {
    const read = await found(input === "-" ? "/dev/stdin" : input);
    if (written.some((each) => each && each.ino === read?.ino && each.dev === read.dev))
      throw usageError(`--out would overwrite ${input}; choose another name`);
  }
  if (written[0]?.isDirectory()) throw usageError(`--out ${path} is a folder`);
  return open(`${path}.partial`, "w+").catch(unwritable(path));
}
