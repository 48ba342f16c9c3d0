/** A recipe arrives in a request, so it may only name paths inside the configured roots. */
import { existsSync } from "node:fs";
import { realpath, stat } from "node:fs/promises";
import { delimiter, isAbsolute, relative, resolve, sep } from "node:path";
import type { FoundFile } from "../../../shared/episodes/tasks/task-file.js";
import { anchorOf } from "../../../shared/rows/file-finder.js";
import { filesNamed, notFound } from "../../../shared/rows/list-files.js";
import { badFile, STANDARD_INPUT } from "../../../shared/rows/row.js";
import { flagOf } from "../../../shared/service/settings.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import type { TrainerSettings } from "../settings.js";

function isWithin(root: string, path: string): boolean {
  const route = relative(root, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

function followLinks(path: string): Promise<string> {
  return realpath(path).catch(() => resolve(path));
}

function rootsOf<Setting extends string>(
  setting: Setting,
  settings: Record<Setting | "runs_dir", string>,
): Promise<string[]> {
  return Promise.all([...settings[setting].split(delimiter).filter(Boolean), settings.runs_dir].map(followLinks));
}

function outside(
  name: string,
  field: string,
  setting: string,
  advice = `move it there, or change ${flagOf(setting)}`,
): RewardloopError {
  return new RewardloopError(
    "forbidden_path",
    `${field}: ${name} is outside the trainer's ${setting} and runs_dir; ${advice}`,
    403,
  );
}

/** Looks for `name` from the working directory, then from each root. `setting` names the roots beside `runs_dir`. */
export async function pathWithin<Setting extends string>(
  name: string,
  field: string,
  setting: Setting,
  settings: Record<Setting | "runs_dir", string>,
): Promise<string> {
  const roots = await rootsOf(setting, settings);
  const candidates = await Promise.all([".", ...roots].map((base) => followLinks(resolve(base, name))));
  const allowed = candidates.filter((path) => roots.some((root) => isWithin(root, path)));
  const found = allowed.find((path) => existsSync(path));
  if (found) return found;
  // Unless it is to be found elsewhere, reading it will say that it is missing.
  if (allowed.length > 0 && !existsSync(name)) return allowed[0];
  throw outside(name, field, setting);
}

/** The same for the files of a folder or a glob. Every one of them, and every folder on the way, must be inside. */
export async function dataWithin(
  name: string,
  field: string,
  settings: Pick<TrainerSettings, "data_dir" | "runs_dir" | "trusted_data">,
): Promise<FoundFile[]> {
  if (name === STANDARD_INPUT)
    throw new RewardloopError(
      "invalid_recipe",
      `${field}: a run cannot read standard input, since it reads its tasks again to resume; save them to a file`,
    );
  const trusted = settings.trusted_data?.split(delimiter).filter(Boolean) ?? [];
  const isTrusted = trusted.some((each) => resolve(each) === resolve(name));
  const roots = await rootsOf("data_dir", settings);
  const isInside = (path: string): boolean => roots.some((root) => isWithin(root, path));
  const advice = `it is reached by a link, so add its target to ${flagOf("data_dir")}, or ${name} to ${flagOf("trusted_data")}`;
  const outsideByLink = (found: string): RewardloopError => outside(found, field, "data_dir", advice);
  let linkedOut: RewardloopError | undefined;
  for (const base of [".", ...roots]) {
    const isFree = isTrusted && base === ".";
    const admit = async (found: string): Promise<string> => {
      const path = await followLinks(resolve(base, found));
      if (isFree || isInside(path)) return path;
      throw outsideByLink(found);
    };
    const anchor = resolve(base, anchorOf(name, base));
    if (!isFree && !isInside(await followLinks(anchor))) {
      if (isInside(anchor)) linkedOut ??= outsideByLink(name);
      continue;
    }
    const files: FoundFile[] = [];
    for (const found of await filesNamed(name, { base, admit })) {
      const path = await admit(found);
      // A pipe would hold the trainer for ever, and could not be read again on resuming.
      if (!(await stat(path).catch(() => undefined))?.isFile()) throw badFile(found, "is not a file");
      files.push({ name: found, path });
    }
    if (files.length > 0) return files;
  }
  if (linkedOut) throw linkedOut;
  // Throws if the name is outside, and not just missing.
  if (!isTrusted) await pathWithin(name, field, "data_dir", settings);
  throw notFound(name);
}
