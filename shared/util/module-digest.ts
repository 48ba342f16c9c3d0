/** Tells whether a user's modules have been edited. */
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";

const IMPORTER = String.raw`\b(?:from|import|require)\s*\(?\s*`;
const RELATIVE_PATH = String.raw`["'](\.\.?/[^"'\n]+)["']`;
const RELATIVE_IMPORT = new RegExp(IMPORTER + RELATIVE_PATH, "g");
/** What `require` adds to a path. */
const ENDINGS = ["", ".js", ".json", "/index.js"];

async function sourceOf(path: string): Promise<{ file: string; text: string } | undefined> {
  for (const ending of ENDINGS) {
    const file = path + ending;
    const text = await readFile(file, "utf8").catch(() => undefined);
    if (text !== undefined) return { file, text };
  }
  return undefined;
}

/** Of their text, and that of the files they import by a relative path. Moving them all together changes nothing. */
export async function digestOfModules(paths: readonly string[]): Promise<string> {
  const hash = createHash("sha256");
  // A set's loop also visits what is added on the way.
  const found = new Set(paths.map((path) => resolve(path)));
  for (const path of found) {
    const source = await sourceOf(path);
    if (!source) continue;
    hash.update(JSON.stringify(source.text.replaceAll("\r\n", "\n")));
    for (const [, imported] of source.text.matchAll(RELATIVE_IMPORT))
      found.add(resolve(dirname(source.file), imported));
  }
  return hash.digest("hex");
}
