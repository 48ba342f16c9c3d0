/** The facts of a segment's entries, as typed arrays. A million objects would take ten times the memory. */
import type { Facts } from "./facts.js";

const OTHER = "(other)";
const MAX_LABELS = 255;
/** Golds are only compared for being the same, and a rare mistake only moves a finding down its list. */
const GOLD_VALUES = 2 ** 16;

/** Numbers the few texts that many entries share, each in one byte. */
export class Labels {
  readonly names: string[] = [];
  private readonly numbers = new Map<string, number>();

  numberOf(name: string): number {
    const known = this.numbers.get(name);
    if (known !== undefined) return known;
    if (this.names.length >= MAX_LABELS && name !== OTHER) return this.numberOf(OTHER);
    // A copy, since a slice would keep the whole line that it came from alive.
    const copy = Buffer.from(name).toString();
    this.numbers.set(copy, this.names.length);
    return this.names.push(copy) - 1;
  }
}

function resized<Column extends Float64Array | Uint32Array | Uint16Array | Uint8Array>(
  column: Column,
  length: number,
): Column {
  const made = new (column.constructor as new (length: number) => Column)(length);
  made.set(column.subarray(0, length));
  return made;
}

export class Columns {
  count = 0;
  readonly sources = new Labels();
  readonly reasons = new Labels();
  /** Where each entry's line starts in the file. */
  offset = new Uint32Array(0);
  time = new Float64Array(0);
  reward = new Float64Array(0);
  task = new Float64Array(0);
  reply = new Float64Array(0);
  length = new Uint32Array(0);
  gold = new Uint16Array(0);
  verdict = new Uint8Array(0);
  source = new Uint8Array(0);
  reason = new Uint8Array(0);

  get isFull(): boolean {
    return this.count === this.offset.length;
  }

  push(offset: number, facts: Facts): void {
    const at = this.count++;
    this.offset[at] = offset;
    // Paging needs them in order, even if the clock was set back.
    this.time[at] = Math.max(facts.time, at > 0 ? this.time[at - 1] : 0);
    this.reward[at] = facts.reward;
    this.task[at] = facts.task;
    this.reply[at] = facts.reply;
    this.length[at] = facts.length;
    this.gold[at] = facts.gold % GOLD_VALUES;
    this.verdict[at] = facts.verdict;
    this.source[at] = this.sources.numberOf(facts.source);
    this.reason[at] = this.reasons.numberOf(facts.reason);
  }

  resize(length: number): void {
    this.offset = resized(this.offset, length);
    this.time = resized(this.time, length);
    this.reward = resized(this.reward, length);
    this.task = resized(this.task, length);
    this.reply = resized(this.reply, length);
    this.length = resized(this.length, length);
    this.gold = resized(this.gold, length);
    this.verdict = resized(this.verdict, length);
    this.source = resized(this.source, length);
    this.reason = resized(this.reason, length);
  }
}
