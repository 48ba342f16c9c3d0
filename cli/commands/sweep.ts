import { join, parse } from "node:path";
import { parseCommandLine, usageError } from "../options.js";
import { sweepArms } from "../sweep/arms.js";
import { sweepGrid } from "../sweep/grid.js";
import { sweepSchema as schema } from "../sweep/options.js";

export const COMMAND = {
  usage: "sweep RECIPE --out DIR",
  operand: "RECIPE",
  summary:
    "Trains RECIPE with each combination of settings, or each arm of its experiment, over seeds, and compares them.",
  schema,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operand: recipeName, options, given } = parsed;
  if (!options.out && !options.arms) throw usageError("--out is missing; name a folder for the sweep");
  const out = options.out ?? join("runs", `${parse(recipeName).name}-arms`);
  return (options.arms ? sweepArms : sweepGrid)({ recipeName, out, options, given });
}
