import type { VerifierClient } from "../../shared/client/rewards.js";
import { spelledOut } from "../../shared/contracts/fields.js";
import type { RewardSpec } from "../../shared/contracts/rewards.js";
import { ColumnReport } from "../../shared/rows/column-report.js";
import type { ColumnMapping } from "../../shared/rows/columns.js";
import { listFiles } from "../../shared/rows/list-files.js";
import { type Interrupts, watchInterrupts } from "../interrupts.js";
import { parseCommandLine } from "../options.js";
import { type Batch, readBatches } from "../score/batches.js";
import { checkColumns } from "../score/check-columns.js";
import { describeColumns } from "../score/describe.js";
import { peekFirstBatch } from "../score/first-batch.js";
import { type ScoreOptions, scoreOptions } from "../score/options.js";
import { ResultFile } from "../score/result-file.js";
import { Tally } from "../score/tally.js";
import { defaultReward, mappingOf, namedReward, withVerifier } from "../score/verifier.js";

export const COMMAND = {
  usage: "score FILE... --reward NAME",
  operand: "FILE",
  takesSeveral: true,
  summary:
    "Scores the completions in each FILE: JSON Lines, JSON, CSV, Parquet, Arrow or a workbook, gzipped or not, " +
    "a folder of them, or - for standard input. It needs no running service.",
  schema: scoreOptions,
};

interface Job {
  files: string[];
  mapping: ColumnMapping;
  reward: RewardSpec;
  batches: AsyncIterable<Batch>;
  report: ColumnReport;
  tally: Tally;
}

/** Reads the first rows, so that a file which cannot be used says so before any service starts. */
async function openJob(names: readonly string[], options: ScoreOptions): Promise<Job> {
  const named = namedReward(options);
  const mapping = mappingOf(options);
  const files = await listFiles(names);
  const tally = new Tally(files.length > 1, options.by);
  let latest = { file: "", place: "" };
  const report = new ColumnReport((message, example) => {
    const remedy = example ? ` (${example}). Choose with --column FIELD=COLUMN` : "";
    tally.warn(`${tally.placeOf(latest)}: ${message}${remedy}`);
  });
  const rest = readBatches(files, {
    mapping,
    report,
    decimal: options.decimal,
    knowsReading: named !== undefined && "reasoning" in spelledOut(named),
    note: (message) => tally.warn(message),
    onRow(file, place) {
      latest = { file, place };
    },
  });
  const { first, batches } = await peekFirstBatch(names, rest);
  checkColumns(first, mapping, options.by);
  const reward = named ?? defaultReward(first.map(({ item }) => item.task));
  return { files, mapping, reward, batches, report, tally };
}

/** One batch is scored while the next is read. */
async function scoreBatches(
  verifier: VerifierClient,
  { reward, batches, tally }: Job,
  file: ResultFile | undefined,
  signal: AbortSignal,
): Promise<void> {
  const score = async (batch: Batch): Promise<void> => {
    const items = batch.map(({ item }) => item);
    const results = await verifier.score(reward, items, { signal });
    await file?.write(batch, results);
    tally.add(batch, results);
  };
  let scoring = Promise.resolve();
  try {
    for await (const batch of batches) {
      await scoring;
      scoring = score(batch);
      // Its failure is met at the next `await`, and must not count as unhandled until then.
      scoring.catch(() => {});
    }
  } finally {
    await scoring;
  }
}

async function runJob(
  verifier: VerifierClient,
  job: Job,
  options: ScoreOptions,
  { signal, received }: Interrupts,
): Promise<number> {
  const { files, reward, mapping, report, tally } = job;
  const file = options.out ? await ResultFile.open(options.out, files, report) : undefined;
  try {
    // The verifier knows every reward's fields, and refuses a misspelt one.
    if (options.column.length > 0) await verifier.scoreRows(reward, [], { columns: mapping, signal });
    await scoreBatches(verifier, job, file, signal);
  } catch (error) {
    tally.clearProgress();
    await file?.abandon();
    if (signal.aborted) return received;
    throw error;
  }
  await file?.finish();
  tally.clearProgress();
  const summary = tally.summary();
  if (options.json) console.error(describeColumns(report));
  console.log(options.json ? JSON.stringify(summary) : `${describeColumns(report)}\n${tally.describe()}`);
  return summary.scored > 0 ? 0 : 1;
}

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operands, options } = parsed;
  const job = await openJob(operands, options);
  const interrupts = watchInterrupts();
  return withVerifier({ reward: job.reward, job: "score" }, parsed, (verifier) =>
    runJob(verifier, job, options, interrupts),
  );
}
