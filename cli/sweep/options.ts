import { z } from "zod";
import { integerSetting, switchSetting } from "../../shared/service/settings.js";
import { usageError } from "../options.js";
import { assignmentsSetting, readAssignments, recipeOptions } from "../recipe-options.js";
import type { StackPlan } from "../stack.js";
import { trainingSettings } from "../training-stack.js";

export const MAX_RUNS = 1000;

export const sweepSchema = z.object({
  grid: assignmentsSetting('The values of one key, as KEY=A,B,C or KEY="[A, B, C]". Repeatable'),
  arms: switchSetting.describe("Run the recipe's experiment: its method and its controls. A --grid then tunes each"),
  seeds: integerSetting
    .min(1)
    .max(MAX_RUNS)
    .default(3)
    .describe("How many seeds each setting is trained with, numbered from 1"),
  out: z.string().optional().describe("The folder for the runs and the results. Repeat the command to go on with it"),
  steps: integerSetting.min(1).optional().describe("Cap every stage at this many steps"),
  ...recipeOptions,
  ...trainingSettings.omit({ runs_dir: true }).shape,
});

export interface Sweep {
  recipeName: string;
  out: string;
  options: z.output<typeof sweepSchema>;
  given: StackPlan["given"];
}

export function readGrid(grid: readonly string[]): Record<string, unknown> {
  const bracketed = grid.map((axis) =>
    axis.replace(/=(?!\s*\[)(.*)/s, (whole, values, at) => (at === axis.indexOf("=") ? `=[${values}]` : whole)),
  );
  return readAssignments(bracketed, "--grid");
}

/** Every combination of the grid's values, the first key changing slowest. Each will be trained `times` times. */
export function combinations(grid: Record<string, unknown>, times: number): Record<string, unknown>[] {
  let settings: Record<string, unknown>[] = [{}];
  for (const [key, values] of Object.entries(grid)) {
    if (key === "seed" || key.startsWith("eval"))
      throw usageError(`--grid cannot vary ${key}: runs are compared on the same seeds and evaluation`);
    if (!Array.isArray(values) || values.length === 0) throw usageError(`--grid ${key} needs a list of values`);
    if (settings.length * values.length * times > MAX_RUNS)
      throw usageError(`a sweep may have ${MAX_RUNS} runs; narrow the grid`);
    settings = settings.flatMap((setting) => values.map((value) => ({ ...setting, [key]: value })));
  }
  return settings;
}
