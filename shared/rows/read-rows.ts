/** The one reader for files of tasks and completions. It goes by what a file holds, more than by its name. */
import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { unreadableFile } from "../util/text-file.js";
import { ByteReader } from "./byte-reader.js";
import { csvRows } from "./csv-rows.js";
import { decodeText } from "./decode-text.js";
import { binaryFormatOf, foreignFormatOf, MARK_LENGTH } from "./formats.js";
import { gunzip } from "./gunzip.js";
import { jsonRows } from "./json-rows.js";
import { badFile, type PlacedRow, STANDARD_INPUT, shownName } from "./row.js";
import { spool } from "./seekable.js";
import type { TableOptions } from "./table.js";

const OPENING_LENGTH = 65_536;
/** How far gzip is read on after a bad row, to see whether its checksum explains the row. */
const CHECKSUM_SEARCH_LENGTH = 256_000_000;

export interface ReadOptions extends TableOptions {
  /** What messages call the file, if not its path. */
  name?: string;
}

interface Source {
  name: string;
  bytes: ByteReader;
  /** Present if the same bytes can be had from a file, in any order. */
  path?: string;
}

async function* bytesOf(path: string, name: string): AsyncGenerator<Buffer> {
  if (path === STANDARD_INPUT && process.stdin.isTTY) throw badFile(name, "is a terminal; pipe the rows in");
  try {
    yield* path === STANDARD_INPUT ? process.stdin : createReadStream(path);
  } catch (error) {
    throw unreadableFile(name, error);
  }
}

/** Reads ahead, and gives back the whole text. A failure waits for its turn. */
async function peekText(texts: AsyncGenerator<string>): Promise<{ opening: string; whole: AsyncGenerator<string> }> {
  let opening = "";
  let failure: { error: unknown } | undefined;
  try {
    while (opening.length < OPENING_LENGTH) {
      const { done, value } = await texts.next();
      if (done) break;
      opening += value;
    }
  } catch (error) {
    failure = { error };
  }
  async function* whole(): AsyncGenerator<string> {
    yield opening;
    if (failure) throw failure.error;
    yield* texts;
  }
  return { opening, whole: whole() };
}

async function* textRows({ name, bytes }: Source, options: TableOptions): AsyncGenerator<PlacedRow> {
  const { opening, whole } = await peekText(decodeText(name, bytes, options.note));
  const isJson = /^\s*(\[\s*[{\]]|\{\s*["}])/.test(opening) || /\.(nd)?jsonl?(\.gz)?$/i.test(name);
  yield* isJson ? jsonRows(name, whole, options.note) : csvRows(name, opening, whole, options);
}

async function* indexedRows(
  format: "parquet" | "zip",
  source: Source,
  options: TableOptions,
): AsyncGenerator<PlacedRow> {
  const { name, bytes, path } = source;
  const file = await (path === undefined ? spool(name, bytes) : open(path));
  try {
    if (format === "parquet") yield* (await import("./parquet-rows.js")).parquetRows(name, file);
    else yield* (await import("./workbook/workbook-rows.js")).workbookRows(name, file, options);
  } finally {
    await file.close();
  }
}

/** Corrupt gzip first shows as garbled rows, which would be a false cause. This throws the true one. */
async function findGzipDamage(bytes: ByteReader): Promise<void> {
  let length = 0;
  for await (const chunk of bytes) {
    length += chunk.length;
    if (length > CHECKSUM_SEARCH_LENGTH) return;
  }
}

async function* gzipRows({ name, bytes: packed }: Source, options: TableOptions): AsyncGenerator<PlacedRow> {
  const chunks = gunzip(name, packed);
  const bytes = new ByteReader(chunks);
  try {
    // Each layer would multiply the limit on expansion.
    if (binaryFormatOf(await bytes.peek(MARK_LENGTH)) === "gzip")
      throw badFile(name, "is compressed with gzip twice; unpack it once");
    yield* rowsOf({ name, bytes }, options);
  } catch (error) {
    await findGzipDamage(bytes);
    throw error;
  } finally {
    await chunks.return(undefined);
  }
}

async function* rowsOf(source: Source, options: TableOptions): AsyncGenerator<PlacedRow> {
  const opening = await source.bytes.peek(MARK_LENGTH);
  const format = binaryFormatOf(opening);
  if (format === "gzip") return yield* gzipRows(source, options);
  if (format === "arrow") return yield* (await import("./arrow/arrow-rows.js")).arrowRows(source.name, source.bytes);
  if (format) return yield* indexedRows(format, source, options);
  const foreign = foreignFormatOf(opening);
  if (foreign) throw badFile(source.name, `is ${foreign}`);
  yield* textRows(source, options);
}

/** Reads one file, pipe, or standard input as "-". If it is damaged, the rows before the damage come first. */
export async function* readRows(path: string, options: ReadOptions): AsyncGenerator<PlacedRow> {
  const name = options.name ?? shownName(path);
  const chunks = bytesOf(path, name);
  const bytes = new ByteReader(chunks);
  try {
    if ((await bytes.peek(1)).length === 0) {
      // Throws the cause, if the file could not be opened.
      await bytes.take(1);
      throw badFile(name, "has no rows: it is empty (0 bytes)");
    }
    const isFile = path !== STANDARD_INPUT && (await stat(path).catch(() => undefined))?.isFile();
    yield* rowsOf({ name, bytes, path: isFile ? path : undefined }, options);
  } finally {
    await chunks.return(undefined);
  }
}
