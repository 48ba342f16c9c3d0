import { createHash } from "node:crypto";
import { stat } from "node:fs/promises";
import type { FileAccess } from "../../../shared/episodes/tasks/file.js";
import type { FoundFile } from "../../../shared/episodes/tasks/task-file.js";
import { codeOf, messageOf, RewardloopError } from "../../../shared/util/errors.js";
import { sha256Of } from "../../../shared/util/file-digest.js";

export interface PinnedFile {
  name: string;
  field: string;
  digest: string;
}

/** Whoever reads the path says what is wrong with one that is no file. */
async function digestOf(path: string): Promise<string> {
  return (await stat(path).catch(() => undefined))?.isFile() ? sha256Of(path) : "";
}

/** A file named by itself has the digest of its bytes, which stored runs hold. Shards count with their names and order. */
async function digestOfAll(name: string, files: readonly FoundFile[]): Promise<string> {
  if (files.length === 1 && files[0].name === name) return digestOf(files[0].path);
  const hash = createHash("sha256");
  for (const file of files) hash.update(JSON.stringify([file.name, await digestOf(file.path)]));
  return hash.digest("hex");
}

function changed(name: string, detail = ""): RewardloopError {
  return new RewardloopError("tasks_changed", `${name} has changed since the run read it${detail}; restore it`, 409);
}

/** The files that a run has read. It refuses one that changes, since its splits and its place in the data would too. */
export class PinnedFiles implements FileAccess {
  readonly seed: string;
  readonly template?: string;
  readonly promptsDir?: string;
  readonly note: FileAccess["note"];
  readonly pinned: PinnedFile[] = [];

  constructor(private readonly files: FileAccess) {
    this.seed = files.seed;
    this.template = files.template;
    this.promptsDir = files.promptsDir;
    this.note = files.note;
  }

  readonly locate = async (name: string, field: string): Promise<string> => {
    const path = await this.files.locate(name, field);
    this.pin({ name, field, digest: await digestOf(path) });
    return path;
  };

  readonly list = async (name: string, field: string): Promise<FoundFile[]> => {
    const files = await this.files.list(name, field).catch((error: unknown) => {
      const isLost = codeOf(error) === "unreadable_file" && this.pinned.some((file) => file.name === name);
      throw isLost ? changed(name, ` (${messageOf(error)})`) : error;
    });
    this.pin({ name, field, digest: await digestOfAll(name, files) });
    return files;
  };

  async restore(saved: readonly PinnedFile[]): Promise<void> {
    this.pinned.push(...saved);
    for (const { name, field } of saved) await this.list(name, field);
  }

  private pin(file: PinnedFile): void {
    const known = this.pinned.find(({ name }) => name === file.name);
    if (known && known.digest !== file.digest) throw changed(file.name);
    if (!known) this.pinned.push(file);
  }
}
