/** Finds a row's database: a script that builds it, or a SQLite file under the configured folder. */
import { realpath, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import { excerpt } from "../../../shared/util/errors.js";
import { invalidTask } from "../task-fault.js";

/** The file is sent to the sandbox with each item. */
const MAX_FILE_MB = 64;
const IS_SCRIPT = /\bcreate\s{1,20}(?:\w{1,20}\s{1,20})?(?:table|view)\b/i;

export type Database = { script: string } | { path: string; bytes: number };

/** Spider and BIRD name a database, and keep it as NAME/NAME.sqlite. */
function placesOf(name: string): string[] {
  return [name, `${name}.sqlite`, `${name}.db`, join(name, `${name}.sqlite`)];
}

export async function findDatabase(given: string, folder: string | undefined): Promise<Database> {
  if (IS_SCRIPT.test(given)) return { script: given };
  const named = `task.database "${excerpt(given)}"`;
  if (folder === undefined)
    throw invalidTask(`${named} creates no table; for a file, start the verifier with --database-dir`);
  const root = await realpath(folder);
  for (const place of placesOf(given)) {
    // With links followed, so that none leads out of the folder.
    const path = await realpath(join(root, place)).catch(() => "");
    const found = path.startsWith(join(root, sep)) ? await stat(path) : undefined;
    if (!found?.isFile()) continue;
    if (found.size > MAX_FILE_MB * 2 ** 20) throw invalidTask(`${named} is over the limit of ${MAX_FILE_MB} MB`);
    return { path, bytes: found.size };
  }
  throw invalidTask(`${named} is no file under --database-dir`);
}
