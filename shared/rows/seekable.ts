/** Parquet and workbooks keep their index at the end, so they cannot be read as a stream. */
import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, RewardloopError } from "../util/errors.js";
import { badFile } from "./row.js";

/** Copies a stream to a temporary file. That loses its name at once, so nothing is left however the process ends. */
export async function spool(name: string, chunks: AsyncIterable<Buffer>): Promise<FileHandle> {
  const path = join(tmpdir(), `rewardloop-${randomUUID()}`);
  let file: FileHandle | undefined;
  try {
    file = await open(path, "wx+", 0o600);
    await unlink(path);
    for await (const bytes of chunks) await file.appendFile(bytes);
    return file;
  } catch (error) {
    await file?.close();
    if (error instanceof RewardloopError) throw error;
    throw badFile(name, `cannot be copied to ${tmpdir()}, to be read from its end: ${messageOf(error)}`);
  }
}

export async function readRange(file: FileHandle, start: number, end: number): Promise<Buffer<ArrayBuffer>> {
  const bytes = Buffer.alloc(end - start);
  for (let filled = 0; filled < bytes.length; ) {
    // One call reads under 2 GB.
    const { bytesRead } = await file.read(bytes, filled, Math.min(bytes.length - filled, 2 ** 30), start + filled);
    if (bytesRead === 0) throw new Error("it ends early");
    filled += bytesRead;
  }
  return bytes;
}
