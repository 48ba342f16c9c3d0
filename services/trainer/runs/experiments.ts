/** Finds the results of sweeps over arms, for the runs page. */
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import type { FastifyBaseLogger } from "fastify";
import type { ShownExperiment } from "../../../shared/contracts/experiment.js";
import { experimentPlot } from "../../../shared/episodes/experiments/plot.js";
import { RESULT_FILE, readExperiment } from "../../../shared/episodes/experiments/stored.js";
import { experimentNotes, experimentTable } from "../../../shared/episodes/experiments/table.js";

/** The folder of runs may be a sweep's own, or hold several. */
export async function listExperiments(runsDir: string, log: FastifyBaseLogger): Promise<ShownExperiment[]> {
  const names = await readdir(runsDir).catch(() => []);
  const shown: ShownExperiment[] = [];
  for (const folder of [".", ...names.sort()].map((name) => resolve(runsDir, name))) {
    const path = join(folder, RESULT_FILE);
    if (!existsSync(path)) continue;
    try {
      const result = await readExperiment(path);
      const views = { table: experimentTable(result), notes: experimentNotes(result), plot: experimentPlot(result) };
      shown.push({ id: basename(folder), result, ...views });
    } catch (error) {
      log.warn({ err: error }, "skipped an unreadable experiment");
    }
  }
  return shown;
}
