/** The rows with no fault. A later row can put an earlier one in doubt, so all are kept aside until the end. */
import { type FileHandle, rename, rm } from "node:fs/promises";
import { openPartial, unwritable } from "../score/out-file.js";
import type { AuditRow } from "./rows.js";

export class CleanFile {
  /** Of each row's line, in bytes. */
  private readonly lengths: number[] = [];

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
  ) {}

  static async open(path: string, inputs: readonly string[]): Promise<CleanFile> {
    return new CleanFile(path, await openPartial(path, inputs));
  }

  async add(rows: readonly AuditRow[]): Promise<void> {
    const lines = rows.map(({ line }) => Buffer.from(`${line}\n`));
    this.lengths.push(...lines.map(({ length }) => length));
    await this.handle.appendFile(Buffer.concat(lines)).catch(unwritable(this.path));
  }

  /** Closes up the gaps that the flagged rows leave, in place. */
  async finish(flagged: ReadonlySet<number>): Promise<void> {
    let from = 0;
    let to = 0;
    try {
      for (const [index, length] of this.lengths.entries()) {
        if (!flagged.has(index + 1)) {
          if (from !== to) await this.move(from, to, length);
          to += length;
        }
        from += length;
      }
      await this.handle.truncate(to);
      await this.handle.close();
      await rename(`${this.path}.partial`, this.path);
    } catch (error) {
      await this.abandon();
      unwritable(this.path)(error);
    }
  }

  /** Rows that were not all checked are of no use. */
  async abandon(): Promise<void> {
    await this.handle.close();
    await rm(`${this.path}.partial`, { force: true });
  }

  private async move(from: number, to: number, length: number): Promise<void> {
    const { buffer } = await this.handle.read(Buffer.alloc(length), 0, length, from);
    await this.handle.write(buffer, 0, length, to);
  }
}
