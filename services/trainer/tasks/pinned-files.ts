import { stat } from "node:fs/promises";
import { RewardloopError } from "../../../shared/errors.js";
import { sha256Of } from "../../../shared/file-digest.js";
import type { FileAccess } from "./file.js";

export interface PinnedFile {
  name: string;
  field: string;
  digest: string;
}

/** Whoever reads the path says what is wrong with one that is no file. */
async function digestOf(path: string): Promise<string> {
  return (await stat(path).catch(() => undefined))?.isFile() ? sha256Of(path) : "";
}

/** The files that a run has read. It refuses one that changes, since its splits and its place in the data would too. */
export class PinnedFiles implements FileAccess {
  readonly seed: string;
  readonly template?: string;
  readonly promptsDir?: string;
  readonly pinned: PinnedFile[] = [];

  constructor(private readonly files: FileAccess) {
    this.seed = files.seed;
    this.template = files.template;
    this.promptsDir = files.promptsDir;
  }

  readonly locate = async (name: string, field: string): Promise<string> => {
    const path = await this.files.locate(name, field);
    const [digest, known] = [await digestOf(path), this.pinned.find((file) => file.name === name)];
    if (known && known.digest !== digest)
      throw new RewardloopError("tasks_changed", `${name} has changed since the run read it; restore it`, 409);
    if (!known) this.pinned.push({ name, field, digest });
    return path;
  };

  async restore(saved: readonly PinnedFile[]): Promise<void> {
    this.pinned.push(...saved);
    for (const { name, field } of saved) await this.locate(name, field);
  }
}
