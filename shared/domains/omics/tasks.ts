/** Seeds for the `analysis` environment, which turns each into a table and a question. */
import { z } from "zod";
import { listOf } from "../../contracts/lists.js";
import type { Task } from "../../contracts/rewards.js";
import type { Random } from "../../util/random.js";
import { defineTaskKind, type Split } from "../task-kind.js";

export const familySchema = z.enum(["qc", "de_bulk", "de_scrna"]);
export type Family = z.output<typeof familySchema>;

/** Training seeds are even and held-out ones odd. */
const PARITY = { train: 0, held_out: 1 };

/** Other data sets have columns named `family` and `seed` too, with other values. */
export function isOmicsTask({ family, seed }: Task): boolean {
  return seed !== undefined && familySchema.options.some((known) => known === family);
}

export const familiesField = listOf(familySchema, { min: 1, max: 100 })
  .default(familySchema.options)
  .describe(
    "Kinds of question: qc (cell filters), de_bulk and de_scrna (differential expression). All three by default",
  );

export function drawSeed(families: readonly Family[], split: Split, random: Random): { family: Family; seed: number } {
  return { family: random.pick(families), seed: 2 * random.integer(0, 2 ** 30) + PARITY[split] };
}

export const isHeldOutSeed = ({ seed }: Task): boolean => Number(seed) % 2 === PARITY.held_out;

export const omicsTasks = defineTaskKind({
  name: "omics",
  description: "Questions about count tables, for the analysis environment",
  fields: { families: familiesField },
  needsRecipe: true,

  open: ({ families }) => ({
    draw: (split, random) => drawSeed(families, split, random),
    demonstrate: (random) => ({ task: drawSeed(families, "train", random) }),
    isHeldOut: isHeldOutSeed,
  }),
});
