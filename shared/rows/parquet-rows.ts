/** Streams a Parquet file, one row group at a time. */
import type { FileHandle } from "node:fs/promises";
import { type AsyncBuffer, type Compressors, parquetMetadataAsync, parquetReadObjects, type RowGroup } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { BATCH_LIMIT, checkExpansion, checkValueCount } from "./expansion.js";
import { plain, shortest } from "./plain-values.js";
import { notReadableAs, type PlacedRow, type Row } from "./row.js";
import { readRange } from "./seekable.js";

/** Checks the sizes that a row group declares, and gives codecs that hold its pages to the same limit. */
function guardedCodecs(name: string, { columns, num_rows }: RowGroup, fileSize: number): Compressors {
  const total = (key: "total_compressed_size" | "total_uncompressed_size" | "num_values"): number =>
    columns.reduce((sum, { meta_data }) => sum + Number(meta_data?.[key] ?? 0), 0);
  const stored = Math.min(total("total_compressed_size"), fileSize);
  checkExpansion(name, BATCH_LIMIT, stored, total("total_uncompressed_size"));
  checkValueCount(name, stored, Math.max(total("num_values"), Number(num_rows)));
  let expanded = 0;
  const guarded = Object.entries(compressors).map(([codec, decompress]) => [
    codec,
    (input: Uint8Array, length: number): Uint8Array => {
      expanded += length;
      checkExpansion(name, BATCH_LIMIT, stored, expanded);
      return decompress(input, length);
    },
  ]);
  return Object.fromEntries(guarded);
}

export async function* parquetRows(name: string, handle: FileHandle): AsyncGenerator<PlacedRow> {
  const { size } = await handle.stat();
  const file: AsyncBuffer = {
    byteLength: size,
    slice: async (start, end = size) => (await readRange(handle, start, Math.min(end, size))).buffer,
  };
  let count = 0;
  try {
    const ending = await readRange(handle, size - 4, size);
    if (ending.toString("latin1") !== "PAR1") throw new Error("it is cut short, and lacks its footer");
    const metadata = await parquetMetadataAsync(file);
    const narrow = metadata.schema.filter(({ type }) => type === "FLOAT").map((column) => column.name);
    for (const group of metadata.row_groups) {
      const span = { rowStart: count, rowEnd: count + Number(group.num_rows) };
      const codecs = guardedCodecs(name, group, size);
      for (const row of await parquetReadObjects({ file, metadata, compressors: codecs, ...span })) {
        for (const column of narrow) if (column in row) row[column] = shortest(row[column]);
        yield { row: plain(row) as Row, place: `row ${++count}` };
      }
    }
  } catch (error) {
    throw notReadableAs(count > 0 ? `Parquet after row ${count}` : "Parquet", name, error);
  }
}
