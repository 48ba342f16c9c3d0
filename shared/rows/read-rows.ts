/** The one reader for files of tasks and completions. It goes by what a file holds, more than by its name. */
import { createReadStream } from "node:fs";
import { RewardloopError } from "../errors.js";
import { decodeStream, unreadableFile } from "../text-file.js";
import { csvRows, type TableOptions } from "./csv-rows.js";
import { jsonRows } from "./json-rows.js";
import type { PlacedRow } from "./row.js";

const OPENING_LENGTH = 65_536;
const FOREIGN_FORMATS = {
  "PK\x03\x04": "a workbook or a zip file; save it as CSV",
  "\x1f\x8b": "compressed with gzip; unpack it",
  "version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
};

/** Reads ahead, and gives back the whole stream. A pipe cannot be opened twice. */
async function peek<Chunk extends { length: number }>(
  chunks: AsyncGenerator<Chunk>,
): Promise<{ opening: Chunk[]; whole: AsyncGenerator<Chunk> }> {
  const opening: Chunk[] = [];
  for (let length = 0; length < OPENING_LENGTH; ) {
    const { done, value } = await chunks.next();
    if (done) break;
    opening.push(value);
    length += value.length;
  }
  async function* whole(): AsyncGenerator<Chunk> {
    yield* opening;
    yield* chunks;
  }
  return { opening, whole: whole() };
}

async function* bytesOf(path: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path);
  } catch (error) {
    throw unreadableFile(path, error);
  }
}

export async function* readRows(path: string, options: TableOptions): AsyncGenerator<PlacedRow> {
  const source = bytesOf(path);
  try {
    const bytes = await peek(source);
    const start = Buffer.concat(bytes.opening);
    const magic = start.toString("latin1", 0, 32);
    if (magic.startsWith("PAR1")) return yield* (await import("./parquet-rows.js")).parquetRows(path);
    const foreign = Object.entries(FOREIGN_FORMATS).find(([mark]) => magic.startsWith(mark));
    if (foreign) throw new RewardloopError("unreadable_file", `${path} is ${foreign[1]}`);

    const texts = await peek(decodeStream(path, start, bytes.whole));
    const opening = texts.opening.join("");
    const isJson = /^\s*(\[\s*[{\]]|\{\s*["}])/.test(opening) || /\.(nd)?jsonl?$/i.test(path);
    yield* isJson ? jsonRows(path, texts.whole) : csvRows(path, opening, texts.whole, options);
  } finally {
    await source.return(undefined);
  }
}
