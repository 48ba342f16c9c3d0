/** Streams a Parquet file, one row group at a time. */
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { messageOf, RewardloopError } from "../errors.js";
import { isRow, type PlacedRow, type Row } from "./row.js";

/** 64-bit integers arrive as bigints. One that a number cannot hold stays exact as text. */
function plain(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Uint8Array) return Buffer.from(value).toString("base64");
  return isRow(value) ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, plain(each)])) : value;
}

/** A 32-bit 0.1 would otherwise read as 0.10000000149011612. */
function shortest(value: unknown): unknown {
  if (typeof value !== "number") return value;
  return [6, 7, 8, 9].map((digits) => Number(value.toPrecision(digits))).find((short) => Math.fround(short) === value);
}

export async function* parquetRows(path: string): AsyncGenerator<PlacedRow> {
  const refuse = (error: unknown): never => {
    throw new RewardloopError("unreadable_file", `${path} cannot be read as Parquet: ${messageOf(error)}`);
  };
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file).catch(refuse);
  const narrow = metadata.schema.filter(({ type }) => type === "FLOAT").map(({ name }) => name);
  let count = 0;
  for (const { num_rows } of metadata.row_groups) {
    const span = { rowStart: count, rowEnd: count + Number(num_rows) };
    for (const row of await parquetReadObjects({ file, metadata, compressors, ...span }).catch(refuse)) {
      for (const name of narrow) if (name in row) row[name] = shortest(row[name]);
      yield { row: plain(row) as Row, place: `row ${++count}` };
    }
  }
}
