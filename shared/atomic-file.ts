import { open, rename, rm, writeFile } from "node:fs/promises";

/** Readers, and a crash at any moment, see the whole old file or the whole new one. */
export async function writeAtomically(path: string, content: string | Iterable<Uint8Array>): Promise<void> {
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
}
