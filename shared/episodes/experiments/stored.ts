/** The files that a sweep over arms leaves in its folder. */
import { join } from "node:path";
import { type ExperimentResult, experimentResultSchema } from "../../contracts/experiment.js";
import { writeAtomically } from "../../util/atomic-file.js";
import { jsonFile, parseJson, readTextFile } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import { experimentPlot } from "./plot.js";

export const RESULT_FILE = "experiment.json";
export const PLOT_FILE = "experiment.svg";

export async function writeExperiment(folder: string, result: ExperimentResult): Promise<void> {
  await writeAtomically(join(folder, RESULT_FILE), jsonFile(result));
  await writeAtomically(join(folder, PLOT_FILE), experimentPlot(result));
}

export async function readExperiment(path: string): Promise<ExperimentResult> {
  const json = parseJson(await readTextFile(path), path);
  return validate(experimentResultSchema, json, { code: "invalid_run", source: path });
}
