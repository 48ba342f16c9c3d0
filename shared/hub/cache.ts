/** Hub ids, and where their files lie. The layout is `huggingface_hub`'s. */
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { REQUIRED_FILES } from "../model/definition.js";
import { isAdapterFolder, weightFilesOf } from "../model/storage/folder.js";
import { ADAPTER_WEIGHTS_FILE } from "../model/storage/peft.js";

export const COMMIT = /^[0-9a-f]{40}$/;

export interface HubId {
  repository: string;
  revision: string;
}

/** Reads `owner/name` or `owner/name@revision`. A path that starts in an existing folder is not an id. */
export function parseHubId(name: string): HubId | undefined {
  const match = /^((\w[\w.-]*)\/\w[\w.-]*)(?:@(\w[\w.-]*))?$/.exec(name);
  return match && !existsSync(match[2]) ? { repository: match[1], revision: match[3] ?? "main" } : undefined;
}

export function repositoryFolder(cache: string, { repository }: HubId): string {
  return join(cache, `models--${repository.replace("/", "--")}`);
}

/** The snapshot of this revision, if the cache holds all of it. */
export async function cachedSnapshot(cache: string, id: HubId): Promise<string | undefined> {
  const root = repositoryFolder(cache, id);
  const commit = (await readFile(join(root, "refs", id.revision), "utf8").catch(() => id.revision)).trim();
  if (!COMMIT.test(commit)) return undefined;
  const folder = join(root, "snapshots", commit);
  const needed = isAdapterFolder(folder)
    ? [ADAPTER_WEIGHTS_FILE]
    : [...REQUIRED_FILES, ...(await weightFilesOf(folder))];
  return needed.every((name) => existsSync(join(folder, name))) ? folder : undefined;
}
