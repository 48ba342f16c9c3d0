import type { Domain } from "../domain.js";
import { analysis } from "./environment.js";
import { labelledAnalysisTasks } from "./labelled-analyses.js";
import { isOmicsTask, omicsTasks } from "./tasks.js";

export const omics = {
  sources: [omicsTasks, labelledAnalysisTasks],
  owns: isOmicsTask,
  keyOf: ({ family, seed }) => `${family} ${seed}`,
  measures: [{ name: "accuracy", of: ({ correct }) => correct, by: ({ task }) => String(task.family) }],
  environments: [analysis],
} satisfies Domain;
