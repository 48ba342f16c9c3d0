/** A recipe arrives in a request, so it may only name paths inside the configured roots. */
import { existsSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { delimiter, isAbsolute, relative, resolve, sep } from "node:path";
import { RewardloopError } from "../../shared/errors.js";
import { flagOf } from "../../shared/service/settings.js";

function isWithin(root: string, path: string): boolean {
  const route = relative(root, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

function followLinks(path: string): Promise<string> {
  return realpath(path).catch(() => resolve(path));
}

/** Looks for `name` from the working directory, then from each root. `setting` names the roots beside `runs_dir`. */
export async function pathWithin<Setting extends string>(
  name: string,
  field: string,
  setting: Setting,
  settings: Record<Setting | "runs_dir", string>,
): Promise<string> {
  const roots = await Promise.all(
    [...settings[setting].split(delimiter).filter(Boolean), settings.runs_dir].map(followLinks),
  );
  const candidates = await Promise.all([".", ...roots].map((base) => followLinks(resolve(base, name))));
  const allowed = candidates.filter((path) => roots.some((root) => isWithin(root, path)));
  const found = allowed.find((path) => existsSync(path));
  if (found) return found;
  // Unless it is to be found elsewhere, reading it will say that it is missing.
  if (allowed.length > 0 && !existsSync(name)) return allowed[0];
  throw new RewardloopError(
    "forbidden_path",
    `${field}: ${name} is outside the trainer's ${setting} and runs_dir; move it there, or change ${flagOf(setting)}`,
    403,
  );
}
