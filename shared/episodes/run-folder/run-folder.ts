import { existsSync } from "node:fs";
import { type FileHandle, mkdir, open, readdir, truncate, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { MAIN_MODEL } from "../../contracts/stages.js";
import { isActive, RUN_FORMAT, type Run, runSchema } from "../../contracts/trainer.js";
import type { Row } from "../../rows/row.js";
import { writeAtomically } from "../../util/atomic-file.js";
import { messageOf, RewardloopError } from "../../util/errors.js";
import { jsonFile, jsonLines, parseJson, readTextFile } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import type { RolloutRecord } from "../rollouts/rollout.js";
import { linesOf } from "./log-lines.js";
import { LOCK_FILE, lockFolder, otherTrainer } from "./run-lock.js";

const LOGS = ["metrics", "rollouts"] as const;
type Log = (typeof LOGS)[number];
/** In bytes. */
export type LogSizes = Record<Log, number>;
export type Moment = "before" | "after";

/** The files of one run. */
export class RunFolder {
  readonly checkpoints: string;
  readonly model: string;
  readonly best: string;
  private readonly record: string;

  constructor(readonly path: string) {
    this.checkpoints = join(path, "checkpoints");
    this.model = join(path, "model");
    this.best = join(path, "best");
    this.record = join(path, "run.json");
  }

  modelNamed(name: string): string {
    return name === MAIN_MODEL ? this.model : join(this.path, "models", name);
  }

  get holdsRun(): boolean {
    return existsSync(this.record);
  }

  /** Makes and locks the folder. One that holds anything is never written over. */
  async create(run: Run): Promise<void> {
    await mkdir(this.path, { recursive: true }).catch((error: unknown) => {
      throw new RewardloopError("unwritable_folder", `cannot make the run's folder: ${messageOf(error)}`, 409);
    });
    // A run that was killed as it began leaves only these.
    const isLeftover = (name: string): boolean => name.startsWith(LOCK_FILE) || name === "run.json.partial";
    if (!(await readdir(this.path)).every(isLeftover)) {
      const problem = this.holdsRun ? "already holds a run; resume it, or" : "is not empty;";
      throw new RewardloopError("run_exists", `${this.path} ${problem} choose another folder`, 409);
    }
    await lockFolder(this.path);
    await this.writeRun(run);
  }

  /** For a run that this process is not training. If no other is either, an active status was cut short. */
  async readRun(): Promise<Run> {
    const json = parseJson(await readTextFile(this.record), this.record);
    const format = (json as { format?: unknown } | null)?.format;
    if (typeof format === "number" && format > RUN_FORMAT) {
      throw new RewardloopError(
        "invalid_run",
        `${this.record} has format ${format}, from a newer rewardloop; upgrade to open it`,
      );
    }
    // The folder may have been renamed.
    const run = { ...validate(runSchema, json, { code: "invalid_run", source: this.record }), id: basename(this.path) };
    return isActive(run) && !(await otherTrainer(this.path)) ? { ...run, status: "interrupted" } : run;
  }

  writeRun(run: Run): Promise<void> {
    return writeAtomically(this.record, jsonFile(run));
  }

  logPath(log: Log): string {
    return join(this.path, `${log}.jsonl`);
  }

  append(log: Log, records: readonly object[]): Promise<void> {
    return this.withLog(log, (file) => writeFile(file, jsonLines(records)));
  }

  async *readLog(log: Log): AsyncGenerator<Row> {
    const path = this.logPath(log);
    for await (const line of linesOf(path)) yield parseJson(line, `a line of ${path}`) as Row;
  }

  /** In training, whether or not they were trained on. */
  async rolloutsSampled(): Promise<number> {
    let total = 0;
    for await (const step of this.readLog("metrics")) total += Number(step.fresh_evaluations ?? 0);
    return total;
  }

  /** Flushes the logs to disk, so that a checkpoint never refers to lines that a crash lost. */
  async settleLogs(): Promise<LogSizes> {
    const settle = (log: Log): Promise<number> =>
      this.withLog(log, (file) => file.sync().then(async () => (await file.stat()).size));
    return { metrics: await settle("metrics"), rollouts: await settle("rollouts") };
  }

  /** Drops the lines of steps that will be run again. */
  async rewindLogs(sizes: LogSizes): Promise<void> {
    const current = await this.settleLogs();
    for (const log of LOGS) await truncate(this.logPath(log), Math.min(sizes[log], current[log]));
  }

  async writeEval(moment: Moment, samples: readonly RolloutRecord[]): Promise<void> {
    await mkdir(join(this.path, "eval"), { recursive: true });
    await writeAtomically(join(this.path, "eval", `${moment}.jsonl`), jsonLines(samples));
  }

  async readEval(moment: Moment): Promise<RolloutRecord[]> {
    const path = join(this.path, "eval", `${moment}.jsonl`);
    const lines = (await readTextFile(path)).split("\n").filter((line) => line.trim());
    return lines.map((line) => parseJson(line, `a line of ${path}`) as RolloutRecord);
  }

  private async withLog<Result>(log: Log, use: (file: FileHandle) => Promise<Result>): Promise<Result> {
    const file = await open(this.logPath(log), "a");
    try {
      return await use(file);
    } finally {
      await file.close();
    }
  }
}
