/** The journal on disk: a folder for each job, with files of entries that are called segments. */
import { createHash } from "node:crypto";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";

export const MAX_SEGMENT_BYTES = 16 * 2 ** 20;
const JOB_FOLDER = /^[\w-]{1,40}-[\da-f]{12}$/;
const SEGMENT_FILE = /^\d{8}T\d{9}Z-[\da-f]{8}-\d+\.jsonl$/;

export interface SegmentFile {
  /** The job's folder. */
  id: string;
  name: string;
  path: string;
  bytes: number;
  writtenAt: number;
}

/** Only plain characters of the name are kept, so it cannot lead elsewhere. The digest tells similar names apart. */
export function jobId(name: string): string {
  const plain = name.replace(/[^A-Za-z\d]+/g, "-").replace(/^-|-$/g, "");
  const digest = createHash("sha256").update(name).digest("hex");
  return `${plain.slice(0, 40) || "job"}-${digest.slice(0, 12)}`;
}

/** Names sort by time, and no two writers share one. */
export function segmentName(writer: string, number: number): string {
  return `${new Date().toISOString().replace(/[-:.]/g, "")}-${writer}-${number}.jsonl`;
}

/** Oldest first. Anything else in the folder is the user's, and is neither read nor removed. */
export async function listSegments(root: string): Promise<SegmentFile[]> {
  // Another replica may remove a file or a folder at any moment.
  const inside = (folder: string) => readdir(folder, { withFileTypes: true }).catch(() => []);
  const found: SegmentFile[] = [];
  for (const folder of await inside(root)) {
    if (!folder.isDirectory() || !JOB_FOLDER.test(folder.name)) continue;
    for (const file of await inside(join(root, folder.name))) {
      if (!file.isFile() || !SEGMENT_FILE.test(file.name)) continue;
      const path = join(root, folder.name, file.name);
      // One at a time, so that a slow disk holds only one of the threads that Node shares with other work.
      const stats = await stat(path).catch(() => undefined);
      if (stats) found.push({ id: folder.name, name: file.name, path, bytes: stats.size, writtenAt: stats.mtimeMs });
    }
  }
  return found.sort((a, b) => a.writtenAt - b.writtenAt || a.name.localeCompare(b.name, "en", { numeric: true }));
}
