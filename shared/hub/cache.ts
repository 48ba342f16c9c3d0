/** Hub ids, and where their files lie. The layout is `huggingface_hub`'s. */
import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, rename, symlink, writeFile } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import { holdsChatTemplate, REQUIRED_FILES } from "../model/definition.js";
import { isAdapterFolder, readModelFiles, weightFilesOf } from "../model/storage/folder.js";
import { ADAPTER_WEIGHTS_FILE } from "../model/storage/peft.js";

export const COMMIT = /^[0-9a-f]{40}$/;

export interface HubId {
  repository: string;
  revision: string;
}

/** Reads `owner/name` or `owner/name@revision`. A path that starts in an existing folder is not an id. */
export function parseHubId(name: string): HubId | undefined {
  // No part starts with a dot, so none can lead out of the cache.
  const match = /^((\w[\w.-]*)\/\w[\w.-]*)(?:@(\w[\w.-]*(?:\/\w[\w.-]*)*))?$/.exec(name);
  return match && !existsSync(match[2]) ? { repository: match[1], revision: match[3] ?? "main" } : undefined;
}

export function repositoryFolder(cache: string, { repository }: HubId): string {
  return join(cache, `models--${repository.replace("/", "--")}`);
}

/** The snapshot of this revision, if the cache holds all that a model cannot open without. */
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

export const sizeOnDisk = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** Where a file lies until it is whole. */
export const partialOf = (path: string): string => `${path}.partial`;

/** Where revisions share a file's content. A name that could lead out of the cache gets no place. */
export function blobOf(snapshot: string, etag = ""): string | undefined {
  return /^[0-9a-f]{32,64}$/.test(etag) ? join(snapshot, "../../blobs", etag) : undefined;
}

/** Returns false on a file system that has no links. */
export function linkTo(blob: string, path: string): Promise<boolean> {
  return symlink(relative(dirname(path), blob), path).then(
    () => true,
    () => false,
  );
}

/** Puts a link in a file's place. */
export async function moveToBlob(path: string, blob: string): Promise<void> {
  await mkdir(dirname(blob), { recursive: true });
  await rename(path, blob);
  if (!(await linkTo(blob, path))) await rename(blob, path);
}

/** Holds an empty file for each one that the snapshot's commit is known not to have. */
const absencesOf = (snapshot: string): string => join(snapshot, "../../.no_exist", basename(snapshot));

export async function recordAbsent(snapshot: string, names: readonly string[]): Promise<void> {
  await mkdir(absencesOf(snapshot), { recursive: true });
  for (const name of names) await writeFile(join(absencesOf(snapshot), name), "");
}

/** Other tools fetch only the files that they need, so the hub may have settings or a template that the cache lacks. */
export async function mayLackFiles(snapshot: string): Promise<boolean> {
  const isKnown = (name: string): boolean =>
    [snapshot, absencesOf(snapshot)].some((folder) => existsSync(join(folder, name)));
  if (!isKnown("tokenizer_config.json")) return true;
  if (isKnown("chat_template.jinja")) return false;
  return !holdsChatTemplate(await readModelFiles(snapshot, ["tokenizer_config.json"]), snapshot);
}
