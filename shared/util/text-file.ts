import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { codeOf, messageOf, RewardloopError } from "./errors.js";

export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first ASCII character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

export function unreadableFile(path: string, error: unknown): RewardloopError {
  const causes: Record<string, string> = { ENOENT: "does not exist", EISDIR: "is a folder, not a file" };
  const cause = causes[codeOf(error) ?? ""] ?? `cannot be read: ${messageOf(error)}`;
  return new RewardloopError("unreadable_file", `${path} ${cause}`);
}

export function notText(path: string, line: number): RewardloopError {
  return new RewardloopError("unreadable_file", `${path}, line ${line}: not valid text; save the file as UTF-8`);
}

function linesBeforeFault(bytes: Uint8Array, encoding: string): number {
  const text = new TextDecoder(encoding).decode(bytes);
  return text.split("\uFFFD")[0].split(/\r\n?|\n/).length - 1;
}

/** Reads a user's text file, in UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(path: string): Promise<string> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw unreadableFile(path, error);
  });
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw notText(path, 1 + linesBeforeFault(bytes, encoding));
  }
}

export function parseJson(text: string, source: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's message can quote several lines of the text.
    const cause = messageOf(error)
      .replace(/ is not valid JSON$/, "")
      .replace(/\s+/g, " ");
    throw new RewardloopError("invalid_json", `${source} is not valid JSON: ${cause}`);
  }
}

export function jsonFile(content: unknown): string {
  return `${JSON.stringify(content, null, 2)}\n`;
}

/** In pieces, since all the lines together could be longer than a string may be. */
export function* jsonLines(records: readonly unknown[]): Generator<string> {
  for (let first = 0; first < records.length; first += 512)
    yield records
      .slice(first, first + 512)
      .map((record) => `${JSON.stringify(record)}\n`)
      .join("");
}

export function textOrNothing(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
