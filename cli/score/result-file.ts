/** The file of each row's result. */
import { type FileHandle, rename, rm } from "node:fs/promises";
import type { RewardResult } from "../../shared/contracts/rewards.js";
import { plainName } from "../../shared/rows/column-names.js";
import type { ColumnReport } from "../../shared/rows/column-report.js";
import { csvLine } from "../../shared/rows/csv-line.js";
import type { Batch, Entry } from "./batches.js";
import { openPartial, unwritable } from "./out-file.js";

/** Without the byte-order mark, Excel reads the file in a local code page. */
const CSV_HEADER =
  "\uFEFFrow,reward,correct,answered,reason,error,parts,prompt,completion,task,scored_by,file,sample\r\n";

function csvRecord({ rowNumber, item, file, sample }: Entry, result: RewardResult): string {
  const verdict =
    result.reward === null
      ? [null, null, null, null, result.error.message, null]
      : [result.reward, result.correct, result.answered, result.reason, null, result.parts];
  return csvLine([rowNumber, ...verdict, item.prompt, item.completion, item.task, result.scored_by, file, sample]);
}

export class ResultFile {
  private rows = 0;

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
    private readonly hasSeveralFiles: boolean,
    private readonly report: ColumnReport,
  ) {}

  static async open(path: string, inputs: readonly string[], report: ColumnReport): Promise<ResultFile> {
    const handle = await openPartial(path, inputs);
    return new ResultFile(path, handle, inputs.length > 1, report);
  }

  async write(batch: Batch, results: readonly RewardResult[]): Promise<void> {
    const isCsv = /\.csv$/i.test(this.path);
    const lines = batch.map((entry, index) =>
      isCsv ? csvRecord(entry, results[index]) : this.jsonRecord(entry, results[index]),
    );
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

  private jsonRecord({ rowNumber, sample, file, row, item }: Entry, result: RewardResult): string {
    const place = { row: rowNumber, sample, file: this.hasSeveralFiles ? file : undefined };
    if (sample === undefined) return `${JSON.stringify({ ...place, ...result, input: row })}\n`;
    // Each record holds its own completion, and not the row's whole list again.
    const listed = this.report.chosen.get("completion");
    const others = Object.entries(row).filter(([name]) => !listed?.has(name) && !listed?.has(plainName(name)));
    const input = { ...Object.fromEntries(others), completion: item.completion };
    return `${JSON.stringify({ ...place, ...result, input })}\n`;
  }
}
