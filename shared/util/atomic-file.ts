import { open, rename, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";

/** Readers, and a crash at any moment, see the whole old file or the whole new one. */
export async function writeAtomically(path: string, content: string | Iterable<Uint8Array | string>): Promise<void> {
  const temporary = `${path}.partial`;
  try {
    const file = await open(temporary, "w");
    try {
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  // The new name must be on disk before a caller removes what it replaces. Not every system can sync a folder.
  const folder = await open(dirname(path)).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}
