/** Appends to this replica's own segments, and keeps the whole folder within its bound. Calls come one at a time. */
import { constants } from "node:fs";
import { appendFile, mkdir, rm, rmdir, truncate } from "node:fs/promises";
import { dirname, join } from "node:path";
import { codeOf } from "../../../shared/util/errors.js";
import { Lru } from "../../../shared/util/lru.js";
import { sum } from "../../../shared/util/statistics.js";
import { jobId, listSegments, MAX_SEGMENT_BYTES, segmentName } from "./layout.js";

/** A segment is removed whole, so it must be a small part of the bound, and span little time. */
const MIN_SEGMENTS = 16;
const MAX_SEGMENT_MILLISECONDS = 3_600_000;
const MAX_FILES = 10_000;
const MAX_OPEN_JOBS = 1024;
/** Clearing a little more than is needed spares the next writes a look at the folder. */
const SHARE_AFTER_CLEARING = 0.9;
/** Other replicas write too, so the folder is measured again after this long, or a segment's worth of bytes. */
const MEASURE_MILLISECONDS = 10_000;

interface OpenSegment {
  path: string;
  bytes: number;
  startedAt: number;
}

export class Store {
  readonly segmentBytes: number;
  private readonly open = new Lru<string, OpenSegment>(MAX_OPEN_JOBS);
  private segmentsMade = 0;
  private measured = { at: -Infinity, bytes: 0, files: 0 };
  private added = { bytes: 0, files: 0 };

  constructor(
    private readonly root: string,
    private readonly maxBytes: number,
    private readonly writer: string,
  ) {
    this.segmentBytes = Math.min(MAX_SEGMENT_BYTES, maxBytes / MIN_SEGMENTS);
  }

  /** Writes all the lines, or none of them and throws. */
  async append(job: string, lines: Buffer): Promise<void> {
    if (lines.length > this.maxBytes / 2) throw new Error("an entry is over half of --journal-max-mb");
    await this.makeRoom(lines.length);
    if (!(await this.extendSegment(job, lines))) await this.startSegment(job, lines);
    this.added.bytes += lines.length;
  }

  /** False if the job needs a new one. */
  private async extendSegment(job: string, lines: Buffer): Promise<boolean> {
    const segment = this.open.find(job);
    if (!segment) return false;
    const isFull = segment.bytes + lines.length > this.segmentBytes;
    if (isFull || Date.now() - segment.startedAt > MAX_SEGMENT_MILLISECONDS) return false;
    try {
      // A removed segment is not made again, since readers remember each by its name.
      await appendFile(segment.path, lines, { flag: constants.O_WRONLY | constants.O_APPEND });
    } catch (error) {
      this.open.delete(job);
      if (codeOf(error) === "ENOENT") return false;
      await truncate(segment.path, segment.bytes).catch(() => {});
      throw error;
    }
    segment.bytes += lines.length;
    return true;
  }

  private async startSegment(job: string, lines: Buffer): Promise<void> {
    const path = join(this.root, jobId(job), segmentName(this.writer, this.segmentsMade++));
    this.open.delete(job);
    await mkdir(dirname(path), { recursive: true });
    try {
      await appendFile(path, lines, { flag: "ax" });
    } catch (error) {
      await this.remove(path);
      throw error;
    }
    this.open.obtain(job, () => ({ path, bytes: lines.length, startedAt: Date.now() }));
    this.added.files++;
  }

  private async makeRoom(needed: number): Promise<void> {
    const { measured, added } = this;
    const fits = (bytes: number, files: number, share = 1): boolean =>
      bytes + needed <= share * this.maxBytes && files < share * MAX_FILES;
    const isFresh = Date.now() - measured.at < MEASURE_MILLISECONDS && added.bytes < this.segmentBytes;
    if (isFresh && fits(measured.bytes + added.bytes, measured.files + added.files)) return;

    const segments = await listSegments(this.root);
    let bytes = sum(segments.map((segment) => segment.bytes));
    let files = segments.length;
    for (const oldest of fits(bytes, files) ? [] : segments) {
      if (fits(bytes, files, SHARE_AFTER_CLEARING)) break;
      await this.remove(oldest.path);
      bytes -= oldest.bytes;
      files--;
    }
    this.measured = { at: Date.now(), bytes, files };
    this.added = { bytes: 0, files: 0 };
  }

  private async remove(path: string): Promise<void> {
    await rm(path, { force: true });
    // This fails unless it was the job's last file.
    await rmdir(dirname(path)).catch(() => {});
  }
}
