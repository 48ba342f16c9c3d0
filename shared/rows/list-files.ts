/** Expands the files, folders and globs that a user names. */
import { lstat, realpath } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import type { RewardloopError } from "../util/errors.js";
import { FileFinder, isGlob, type Scope } from "./file-finder.js";
import { badFile, STANDARD_INPUT, shownName } from "./row.js";

export function notFound(name: string): RewardloopError {
  return badFile(name, isGlob(name) ? "matches no file of rows" : "does not exist");
}

const followed = (path: string): Promise<string> => realpath(path).catch(() => path);

/** Two links may share a target, as equal shards do in the Hub's cache. A link and its target are one file. */
async function checkDistinct(files: readonly string[], base: string): Promise<void> {
  const entries = new Map<string, string>();
  const targets = new Map<string, string>();
  const twice = (file: string, first: string): RewardloopError =>
    badFile(shownName(file), `is given twice${first === file ? "" : `, also as ${first}`}`);
  for (const file of files) {
    const path = resolve(base, file);
    const entry = file === STANDARD_INPUT ? file : join(await followed(dirname(path)), basename(path));
    const first = entries.get(entry);
    if (first !== undefined) throw twice(file, first);
    entries.set(entry, file);
    if ((await lstat(path).catch(() => undefined))?.isSymbolicLink()) targets.set(await followed(path), file);
  }
  for (const [target, link] of targets) {
    const first = entries.get(target);
    if (first !== undefined && first !== link) throw twice(link, first);
  }
}

/** The files of one name, as they are called from the scope's base. Empty if there is none. */
export async function filesNamed(name: string, scope: Scope): Promise<string[]> {
  const files = await new FileFinder(name, scope).find();
  await checkDistinct(files, scope.base);
  return files;
}

/** The paths of files, in the order to read them. "-" stays as it is. */
export async function listFiles(names: readonly string[]): Promise<string[]> {
  const found: string[][] = [];
  for (const name of names) {
    const files = name === STANDARD_INPUT ? [name] : await new FileFinder(name, { base: "." }).find();
    if (files.length === 0) throw notFound(name);
    found.push(files);
  }
  await checkDistinct(found.flat(), ".");
  return found.flat();
}
