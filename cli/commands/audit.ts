import type { VerifierClient } from "../../shared/client/rewards.js";
import type { RewardSpec } from "../../shared/contracts/rewards.js";
import { ColumnReport } from "../../shared/rows/column-report.js";
import { type ColumnMapping, valueAt } from "../../shared/rows/columns.js";
import { listFiles } from "../../shared/rows/list-files.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";
import { CleanFile } from "../audit/clean-file.js";
import { Duplicates } from "../audit/duplicates.js";
import type { Flag } from "../audit/faults.js";
import { type AuditOptions, auditOptions } from "../audit/options.js";
import { type Score, tryReplies } from "../audit/replies.js";
import { type Audit, auditOf, describeAudit } from "../audit/report.js";
import { type AuditRow, readAuditRows } from "../audit/rows.js";
import { watchInterrupts } from "../interrupts.js";
import { parseCommandLine } from "../options.js";
import { describeColumns, printable } from "../score/describe.js";
import { peekFirstBatch } from "../score/first-batch.js";
import { defaultReward, mappingOf, namedReward, withVerifier } from "../score/verifier.js";
import { StatusLine } from "../status-line.js";

export const COMMAND = {
  usage: "audit FILE... --reward NAME",
  operand: "FILE",
  takesSeveral: true,
  summary:
    "Checks each row of a data set against its reward: that the reward reads it, pays its own solution, pays no junk, " +
    "and that it repeats no other row. It exits with 1 if any row is flagged, and needs no running service.",
  schema: auditOptions,
};

interface DataSet {
  files: string[];
  mapping: ColumnMapping;
  reward: RewardSpec;
  batches: AsyncIterable<AuditRow[]>;
  report: ColumnReport;
  warnings: string[];
}

function checkMapping(first: readonly AuditRow[], mapping: ColumnMapping): void {
  const missing = Object.values(mapping).find((column) => first.every(({ row }) => valueAt(row, column) === undefined));
  if (missing === undefined) return;
  const columns = excerpt(Object.keys(first[0].row).join(", "), 200);
  throw new RewardloopError("unknown_column", printable(`there is no column "${missing}". The columns are ${columns}`));
}

/** Reads the first rows, so that a file which cannot be used says so before any service starts. */
async function openDataSet(names: readonly string[], options: AuditOptions): Promise<DataSet> {
  const named = namedReward(options);
  const mapping = mappingOf(options);
  const files = await listFiles(names);
  const warnings: string[] = [];
  const note = (message: string): void => void warnings.push(message);
  const report = new ColumnReport((message, example) => note(example ? `${message} (${example})` : message));
  const rest = readAuditRows(files, { mapping, report, decimal: options.decimal, note });
  const { first, batches } = await peekFirstBatch(names, rest);
  checkMapping(first, mapping);
  const reward = named ?? defaultReward(first.map(({ item }) => item.task));
  return { files, mapping, reward, batches, report, warnings };
}

function scorer(verifier: VerifierClient, reward: RewardSpec, signal: AbortSignal): Score {
  return async (items) => {
    const present = items.filter((item) => item !== undefined);
    const results = (present.length > 0 ? await verifier.score(reward, present, { signal }) : []).values();
    return items.map((item) => item && results.next().value);
  };
}

async function check(
  verifier: VerifierClient,
  data: DataSet,
  file: CleanFile | undefined,
  signal: AbortSignal,
): Promise<Audit> {
  const { reward, mapping, warnings } = data;
  // The verifier knows every reward's fields, and refuses a misspelt one.
  await verifier.scoreRows(reward, [], { columns: mapping, signal });
  const { fields = ["answer"] } = await verifier.inspect(reward, { signal });
  const score = scorer(verifier, reward, signal);
  const duplicates = new Duplicates(fields, score);
  const progress = new StatusLine();
  const flags: Flag[] = [];
  let rows = 0;
  let unsolved = 0;
  try {
    for await (const batch of data.batches) {
      const trials = await tryReplies(batch, score);
      for (const [index, { faults, hasSolution }] of trials.entries()) {
        const { number: row, place } = batch[index];
        flags.push(...faults.map(([fault, detail]) => ({ row, fault, place, detail })));
        if (!hasSolution) unsolved++;
      }
      const items = trials.map(({ item }) => item);
      flags.push(...(await duplicates.find(batch, items)));
      await file?.add(batch);
      rows += batch.length;
      if (progress.redraws) progress.show(`${rows} rows checked`);
    }
  } finally {
    progress.clear();
  }
  return auditOf(flags, { rows, without_solution: unsolved, without_problem: duplicates.unposed, warnings });
}

function print(audit: Audit, { report }: DataSet, { json, out }: AuditOptions): void {
  for (const warning of audit.warnings) console.error(printable(`Warning: ${warning}`));
  // Every row is given a completion here, whatever its columns are.
  report.chosen.delete("completion");
  if (report.chosen.size > 0) console.error(describeColumns(report));
  console.log(json ? JSON.stringify(audit) : describeAudit(audit));
  if (out) console.error(`The clean rows are in ${out}`);
}

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operands, options } = parsed;
  const data = await openDataSet(operands, options);
  const file = options.out ? await CleanFile.open(options.out, data.files) : undefined;
  const { signal, received } = watchInterrupts();
  let audit: Audit;
  try {
    const asked = { reward: data.reward, job: "audit" };
    audit = await withVerifier(asked, parsed, (verifier) => check(verifier, data, file, signal));
  } catch (error) {
    await file?.abandon();
    if (signal.aborted) return received;
    throw error;
  }
  await file?.finish(new Set(audit.flagged.map(({ row }) => row)));
  print(audit, data, options);
  return audit.flagged.length > 0 ? 1 : 0;
}
