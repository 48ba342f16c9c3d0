/** One file of the journal, as far as it has been read. */
import { closeSync, openSync, readSync, truncateSync } from "node:fs";
import { MAX_SEGMENT_BYTES, type SegmentFile } from "../layout.js";
import { MAX_ENTRY_CHARACTERS, NEWLINE } from "../lines.js";
import { Columns } from "./columns.js";
import { factsOf, parseEntry } from "./facts.js";
import { Totals } from "./totals.js";

const READ_BYTES = 2 ** 18;
const MAX_LINE_BYTES = 4 * MAX_ENTRY_CHARACTERS;
const FIRST_ROOM = 16;
const SAMPLE_ENTRIES = 1024;
const SPARE_ROOM = 1.04;
const GROWTH = 16;
/** A file that has not grown for this long gives back the room that it was expected to need. */
const QUIET_MILLISECONDS = 60_000;
/** Half a line that has stood for this long was left by a writer that was killed. */
const ABANDONED_MILLISECONDS = 30_000;

/** Used by every read of the usual size, so that reading makes no garbage. */
const usualBuffer = Buffer.allocUnsafe(READ_BYTES);

export class Segment {
  readonly columns = new Columns();
  readonly totals = new Totals();
  job = "";
  sampleRate = 1;
  /** Where the last whole line that was read ends. */
  readBytes = 0;
  /** The file's size when there was last nothing more to read in it. */
  private exhaustedAt = 0;

  constructor(public file: SegmentFile) {}

  get hasUnread(): boolean {
    return this.file.bytes > this.readBytes && this.file.bytes !== this.exhaustedAt;
  }

  /** Empty if the file is gone. The bytes are good only until the next read of any segment. */
  bytesAt(offset: number, length: number): Buffer {
    const buffer = length <= READ_BYTES ? usualBuffer : Buffer.allocUnsafe(length);
    let descriptor: number | undefined;
    try {
      descriptor = openSync(this.file.path, "r");
      return buffer.subarray(0, readSync(descriptor, buffer, 0, length, offset));
    } catch {
      return buffer.subarray(0, 0);
    } finally {
      if (descriptor !== undefined) closeSync(descriptor);
    }
  }

  /** Where an entry's line ends, or a damaged line after it does. */
  endOf(index: number): number {
    return index + 1 < this.columns.count ? this.columns.offset[index + 1] : this.readBytes;
  }

  /** Reads a few hundred more entries, and returns how many bytes that took. */
  readOn(): number {
    const unread = this.file.bytes - this.readBytes;
    let bytes = this.bytesAt(this.readBytes, Math.min(unread, READ_BYTES));
    if (!bytes.includes(NEWLINE)) bytes = this.bytesAt(this.readBytes, Math.min(unread, MAX_LINE_BYTES));
    let start = 0;
    for (let end = bytes.indexOf(NEWLINE); end >= 0; end = bytes.indexOf(NEWLINE, start)) {
      this.take(bytes.toString("utf8", start, end), this.readBytes + start);
      start = end + 1;
    }
    this.readBytes += start;
    if (start === 0) this.exhaustedAt = this.file.bytes;
    return bytes.length;
  }

  trimIfQuiet(): void {
    const { count, offset } = this.columns;
    const isRoomy = offset.length > 2 * Math.max(count, SAMPLE_ENTRIES);
    if (isRoomy && !this.hasUnread && Date.now() - this.file.writtenAt > QUIET_MILLISECONDS) this.columns.resize(count);
  }

  /** pandas refuses a file that ends in half a line. */
  mendIfTorn(): void {
    const { path, bytes, writtenAt } = this.file;
    const rest = bytes - this.readBytes;
    if (rest <= 0 || rest >= MAX_LINE_BYTES || this.hasUnread || Date.now() - writtenAt < ABANDONED_MILLISECONDS)
      return;
    // A read that failed also leaves a rest, and that must not be cut.
    const tail = this.bytesAt(this.readBytes, rest + 1);
    if (tail.length !== rest || tail.includes(NEWLINE)) {
      this.exhaustedAt = 0;
      return;
    }
    try {
      truncateSync(path, this.readBytes);
    } catch {
      // It may be another user's. The half line is passed over either way.
    }
  }

  /** How many entries to have room for, going by the size of those before `offset`. Each growth leaves garbage. */
  private roomAt(offset: number): number {
    const { count } = this.columns;
    if (count < SAMPLE_ENTRIES) return Math.max(FIRST_ROOM, 2 * count);
    const likelyBytes = Math.max(this.file.bytes, Math.min(GROWTH * offset, MAX_SEGMENT_BYTES));
    return Math.ceil((SPARE_ROOM * count * likelyBytes) / offset);
  }

  private take(line: string, offset: number): void {
    const entry = parseEntry(line);
    if (!entry) return;
    const facts = factsOf(entry);
    if (this.columns.isFull) this.columns.resize(this.roomAt(offset));
    this.columns.push(offset, facts);
    this.totals.add(facts.verdict, facts.reward, facts.length);
    this.job = entry.job;
    this.sampleRate = Math.min(this.sampleRate, Number(entry.sample_rate) || 1);
  }
}
