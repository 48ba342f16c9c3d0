/** Finds the files of a folder or a glob. It walks them itself, so that every step through a link can be refused. */
import { existsSync, type Stats } from "node:fs";
import { readdir, realpath, stat } from "node:fs/promises";
import { basename, dirname, join, relative, resolve, sep } from "node:path";
import picomatch from "picomatch";
import { codeOf } from "../util/errors.js";
import { parseJson, readTextFile, unreadableFile } from "../util/text-file.js";
import { badFile, isRow } from "./row.js";
import { checkNumbering, isNamedAsRows, isPassedOver, naturalOrder, splitOf } from "./shards.js";

/** So that a pattern such as "/**" ends with a message. */
const MAX_ENTRIES = 200_000;
/** What `datasets` leaves beside its shards after a `map`. */
const CACHE_FILE = /^cache-.*\.arrow$/;

export interface Scope {
  /** Where names start from. */
  base: string;
  /** Throws if a file or a folder may not be read. */
  admit?(name: string): Promise<unknown>;
}

export function isGlob(name: string): boolean {
  return /[*?[{]/.test(name);
}

/** The longest start of a glob that exists as it is written. */
export function anchorOf(name: string, base: string): string {
  let anchor = name;
  while (!existsSync(resolve(base, anchor)) && dirname(anchor) !== anchor) anchor = dirname(anchor);
  return anchor;
}

/** Brackets that are no pattern's, as in "run (2)", stand for themselves. */
function matcherOf(pattern: string): (name: string) => boolean {
  return picomatch(pattern.replace(/[()]/g, "\\$&"), { noextglob: true, nonegate: true, posix: true });
}

function checkOneSplit(name: string, splits: readonly string[], example: string): void {
  const distinct = [...new Set(splits)];
  if (distinct.length > 1) throw badFile(name, `holds the splits ${distinct.join(", ")}; name one, as in ${example}`);
}

export class FileFinder {
  private entryCount = 0;

  constructor(
    private readonly name: string,
    private readonly scope: Scope,
  ) {}

  /** Empty if nothing has the name or matches it. A file that has the very name comes before a pattern. */
  async find(): Promise<string[]> {
    const { name, scope } = this;
    if (!existsSync(this.pathOf(name))) return isGlob(name) ? this.inGlob(anchorOf(name, scope.base)) : [];
    if (!(await this.inspect(name)).isDirectory()) return [name];
    const files = await this.inFolder(name, []);
    if (files.length === 0) throw badFile(name, "is a folder with no files of rows");
    this.checkSplits(name, files);
    return files;
  }

  private pathOf(name: string): string {
    return resolve(this.scope.base, name);
  }

  private async inspect(name: string): Promise<Stats> {
    await this.scope.admit?.(name);
    return stat(this.pathOf(name)).catch((error: unknown) => {
      throw codeOf(error) === "ENOENT"
        ? badFile(name, "is a link to a file that is missing")
        : unreadableFile(name, error);
    });
  }

  private async entriesOf(folder: string): Promise<string[]> {
    await this.scope.admit?.(folder);
    const entries = await readdir(this.pathOf(folder)).catch((error: unknown) => {
      throw unreadableFile(folder, error);
    });
    this.entryCount += entries.length;
    if (this.entryCount > MAX_ENTRIES) throw badFile(this.name, `leads through over ${MAX_ENTRIES} files; narrow it`);
    return entries.sort(naturalOrder);
  }

  /** The list under `key`, in a JSON file that `datasets` wrote. */
  private async listIn(name: string, key: string): Promise<unknown[] | undefined> {
    if (!(await this.inspect(name)).isFile()) return undefined;
    const content = parseJson(await readTextFile(this.pathOf(name)), name);
    return isRow(content) && Array.isArray(content[key]) ? content[key] : undefined;
  }

  /** The entries to read: all that may hold rows, or those that `save_to_disk` listed. */
  private async wantedIn(folder: string): Promise<string[]> {
    const entries = await this.entriesOf(folder);
    const wanted = entries.filter((entry) => !isPassedOver(entry));
    const index = ["dataset_dict.json", "state.json"].find((each) => entries.includes(each));
    const list = index && (await this.listIn(join(folder, index), index === "state.json" ? "_data_files" : "splits"));
    if (!list) return wanted;
    const listed = list.map((each) => String(isRow(each) ? each.filename : each));
    if (index === "dataset_dict.json") checkOneSplit(folder, listed, join(folder, listed[0] ?? ""));
    const missing = listed.find((each) => !entries.includes(each));
    if (missing !== undefined) throw badFile(join(folder, missing), `is missing, though ${index} lists it`);
    const stray = wanted.find((entry) => !listed.includes(entry) && !CACHE_FILE.test(entry));
    if (stray)
      throw badFile(join(folder, stray), `may hold rows, but ${index} does not list it; move it, or name the files`);
    return listed;
  }

  /** `above` holds the real paths of the folders on the way here, which a link may lead back to. */
  private async inFolder(folder: string, above: readonly string[]): Promise<string[]> {
    const real = await realpath(this.pathOf(folder));
    if (above.includes(real)) return [];
    const found: string[][] = [];
    for (const entry of await this.wantedIn(folder)) {
      const name = join(folder, entry);
      const kind = await this.inspect(name);
      if (kind.isDirectory()) found.push(await this.inFolder(name, [...above, real]));
      else if (kind.isFile() && isNamedAsRows(entry)) found.push([name]);
      else
        throw badFile(
          name,
          "may hold rows, but is not named as a format that is read; move it, or choose files with a glob",
        );
    }
    const files = found.flat();
    checkNumbering(files, () => true);
    return files;
  }

  private async isFolder(name: string): Promise<boolean> {
    return (await stat(this.pathOf(name)).catch(() => undefined))?.isDirectory() === true;
  }

  private async matching(start: string, parts: readonly string[], above: readonly string[]): Promise<string[]> {
    if (parts.length === 0) return [start];
    if (!(await this.isFolder(start))) return [];
    const [part, ...rest] = parts;
    const entries = await this.entriesOf(start);
    const found: string[][] = [];
    if (part === "**") {
      const real = await realpath(this.pathOf(start));
      if (above.includes(real)) return [];
      found.push(await this.matching(start, rest, []));
      for (const entry of rest.length > 0 ? entries : [])
        if (!isPassedOver(entry)) found.push(await this.matching(join(start, entry), parts, [...above, real]));
    } else {
      const isMatch = matcherOf(part);
      const taken = entries.includes(part) ? [part] : entries.filter((entry) => isMatch(entry) && !isPassedOver(entry));
      for (const entry of taken) found.push(await this.matching(join(start, entry), rest, []));
    }
    return found.flat();
  }

  private async inGlob(anchor: string): Promise<string[]> {
    const parts = relative(this.pathOf(anchor), this.pathOf(this.name)).split(sep);
    const found: string[][] = [];
    for (const match of (await this.matching(anchor, parts, [])).sort(naturalOrder))
      found.push((await this.inspect(match)).isDirectory() ? await this.inFolder(match, []) : [match]);
    const files = [...new Set(found.flat())];
    const isMatch = matcherOf(parts[parts.length - 1]);
    checkNumbering(files, (path) => isMatch(basename(path)));
    // Splits that the pattern spells out were meant to be mixed.
    this.checkSplits(anchor, files, parts.join(sep).toLowerCase());
    return files;
  }

  private checkSplits(folder: string, files: readonly string[], pattern = ""): void {
    const named = files.flatMap((file) => {
      const split = splitOf(relative(folder, file));
      return split === undefined ? [] : [{ file, split }];
    });
    if (named.every(({ split }) => pattern.includes(split.toLowerCase()))) return;
    const { file, split } = named.find((each) => each.split.startsWith("train")) ?? named[0];
    const example = basename(file).includes(split) ? `"${join(dirname(file), `*${split}*`)}"` : dirname(file);
    checkOneSplit(
      this.name,
      named.map((each) => each.split),
      example,
    );
  }
}
