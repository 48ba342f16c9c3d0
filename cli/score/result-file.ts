/** Each row's result. It is written beside its final name, which it takes only when it is whole. */
import { type FileHandle, open, rename, rm, stat } from "node:fs/promises";
import type { Item, RewardResult } from "../../shared/contracts/rewards.js";
import { messageOf, RewardloopError } from "../../shared/errors.js";
import { csvLine } from "../../shared/rows/csv-line.js";
import { usageError } from "../options.js";
import type { Batch } from "./batches.js";

/** Without the byte-order mark, Excel reads the file in a local code page. */
const CSV_HEADER = "\uFEFFrow,reward,correct,answered,reason,error,parts,prompt,completion,task\r\n";

function csvRecord(row: number, result: RewardResult, { prompt, completion, task }: Item): string {
  const verdict =
    result.reward === null
      ? [null, null, null, null, result.error.message, null]
      : [result.reward, result.correct, result.answered, result.reason, null, result.parts];
  return csvLine([row, ...verdict, prompt, completion, task]);
}

function unwritable(path: string): (error: unknown) => never {
  return (error) => {
    throw new RewardloopError("unwritable_file", `${path} cannot be written: ${messageOf(error)}`);
  };
}

export class ResultFile {
  private rows = 0;

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
  ) {}

  static async open(path: string, input: string): Promise<ResultFile> {
    const [read, ...written] = await Promise.all(
      [input, path, `${path}.partial`].map((each) => stat(each).catch(() => undefined)),
    );
    if (written.some((each) => each && each.ino === read?.ino && each.dev === read.dev))
      throw usageError(`--out would overwrite ${input}; choose another name`);
    if (written[0]?.isDirectory()) throw usageError(`--out ${path} is a folder`);
    return new ResultFile(path, await open(`${path}.partial`, "w").catch(unwritable(path)));
  }

  async write({ rows, items }: Batch, results: readonly RewardResult[]): Promise<void> {
    const isCsv = /\.csv$/i.test(this.path);
    const lines = results.map((result, index) => {
      const row = this.rows + index + 1;
      return isCsv
        ? csvRecord(row, result, items[index])
        : `${JSON.stringify({ row, ...result, input: rows[index].row })}\n`;
    });
    const header = isCsv && this.rows === 0 ? CSV_HEADER : "";
    await this.handle.appendFile(header + lines.join("")).catch(unwritable(this.path));
    this.rows += results.length;
  }

  async finish(): Promise<void> {
    await this.handle.close();
    await rename(`${this.path}.partial`, this.path).catch(unwritable(this.path));
  }

  async abandon(): Promise<void> {
    await this.handle.close();
    if (this.rows > 0) console.error(`The first ${this.rows} results are in ${this.path}.partial`);
    else await rm(`${this.path}.partial`);
  }
}
