/** Streams gzip, giving every byte that comes before any damage. */
import { createGunzip } from "node:zlib";
import { codeOf, messageOf } from "../util/errors.js";
import { type ExpansionLimit, expandsTooFar, GZIP_LIMIT, GZIP_SHORT_ROWS_LIMIT } from "./expansion.js";
import { badFile } from "./row.js";

/** A slice is expanded whole, to at most a thousand times this. */
const SLICE_LENGTH = 16_384;
const SHORT_ROW_LENGTH = 256;
/** The end of a line, or the start of an object. */
const ROW_MARK = /[\n\r]|\{\s*["}]/g;

interface Step {
  output: Buffer[];
  /** How much of the input was used. */
  used: number;
  error?: unknown;
}

/** Takes one piece at a time, since a stream that fails throws away what it has buffered. */
class Inflater {
  private readonly stream = createGunzip({ chunkSize: 65_536 });
  private output: Buffer[] = [];
  private settle = (_error?: unknown): void => {};

  constructor() {
    this.stream.on("data", (bytes: Buffer) => this.output.push(bytes));
    this.stream.on("error", (error) => this.settle(error));
  }

  /** With no input, ends the stream. */
  async step(input?: Buffer): Promise<Step> {
    const before = this.stream.bytesWritten;
    const error = await new Promise((resolve) => {
      this.settle = resolve;
      if (input) this.stream.write(input, resolve);
      else this.stream.once("close", resolve).end();
    });
    while (this.stream.read() !== null);
    return { output: this.output.splice(0), used: this.stream.bytesWritten - before, error };
  }

  /** Byte by byte, as far as the damage. */
  async salvage(input: Buffer): Promise<Buffer[]> {
    const output: Buffer[] = [];
    for (let index = 0; index < input.length; index++) {
      const step = await this.step(input.subarray(index, index + 1));
      output.push(...step.output);
      if (step.error) break;
    }
    return [Buffer.concat(output)];
  }

  close(): void {
    this.stream.destroy();
  }
}

async function* slicesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks)
    for (let start = 0; start < chunk.length; start += SLICE_LENGTH) yield chunk.subarray(start, start + SLICE_LENGTH);
}

function damaged(name: string, error: unknown): Error {
  if (codeOf(error) === "Z_BUF_ERROR") return badFile(name, "is cut short: its gzip data ends early");
  return badFile(name, `is damaged: its gzip data is corrupt (${messageOf(error)})`);
}

async function* inflate(name: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<Step> {
  const lead = new Inflater();
  // zlib drops the output of a call that fails. This one stays a slice behind, to go over that slice again.
  const spare = new Inflater();
  let caughtUp: Promise<unknown> = Promise.resolve();
  let isPadding = false;
  try {
    for await (const slice of slicesOf(chunks)) {
      const step: Step = isPadding ? { output: [], used: 0 } : await lead.step(slice);
      await caughtUp;
      if (step.error) {
        yield { output: await spare.salvage(slice), used: slice.length };
        throw damaged(name, step.error);
      }
      isPadding = step.used < slice.length;
      if (!isPadding) caughtUp = spare.step(slice);
      yield step;
      // zlib stops at a zero after a member, whatever follows it.
      if (slice.subarray(step.used).some(Boolean)) throw damaged(name, "more data follows its end");
    }
    const last = isPadding ? undefined : await lead.step();
    if (last) yield last;
    if (last?.error) throw damaged(name, last.error);
  } finally {
    lead.close();
    spare.close();
  }
}

/** Judges the length of the rows by one piece. */
function limitPassed(ratio: number, sample: Buffer | undefined): ExpansionLimit | undefined {
  if (!sample || ratio <= GZIP_SHORT_ROWS_LIMIT.ratio) return undefined;
  const marks = sample.toString("latin1").match(ROW_MARK) ?? [];
  if (marks.length * SHORT_ROW_LENGTH > sample.length) return GZIP_SHORT_ROWS_LIMIT;
  return ratio > GZIP_LIMIT.ratio ? GZIP_LIMIT : undefined;
}

/** What expands too far is held back and not parsed, so a bomb is known in the time that it takes to inflate. */
export async function* gunzip(name: string, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const held: Buffer[] = [];
  let stored = 0;
  let expanded = 0;
  try {
    for await (const { output, used } of inflate(name, chunks)) {
      held.push(...output);
      stored += used;
      for (const bytes of output) expanded += bytes.length;
      const limit = limitPassed(expanded / stored, held.at(-2) ?? held[0]);
      if (!limit) {
        stored = 0;
        expanded = 0;
        yield* held.splice(0);
      } else if (expanded > limit.allowance) {
        held.length = 0;
        throw expandsTooFar(name, limit);
      }
    }
  } catch (error) {
    yield* held;
    throw error;
  }
  yield* held;
}
