/** Reads a list of criteria, as the usual data sets lay it out. */
import { z } from "zod";
import { listOf } from "../contracts/lists.js";
import { isRow } from "../rows/row.js";

const MAX_CRITERIA = 64;
const MAX_WEIGHT = 1e6;

/** HealthBench has `criterion` and `points`, open-instruct `description` and `weight`, and NeMo Gym `question` and `pass_criteria`. */
function inOneShape(given: unknown): unknown {
  if (typeof given === "string") return { description: given };
  if (!isRow(given)) return given;
  const text = given.description ?? given.criterion ?? given.criteria ?? given.question;
  const passing = given.pass_criteria ?? undefined;
  const description =
    typeof text === "string" && passing !== undefined
      ? `${text}\nIt is met if the answer is: ${String(passing)}`
      : text;
  return { description, weight: given.weight ?? given.points ?? undefined };
}

const criterionSchema = z.preprocess(
  inOneShape,
  z.object({
    description: z
      .string()
      .trim()
      .min(1)
      .max(20_000)
      .describe("The statement that the judge finds true or false of the reply"),
    weight: z
      .number()
      .min(-MAX_WEIGHT)
      .max(MAX_WEIGHT)
      .default(1)
      .describe("What meeting the criterion counts for; negative for a fault"),
  }),
);
export type Criterion = z.output<typeof criterionSchema>;

export const criteriaSchema = listOf(criterionSchema, { min: 1, max: MAX_CRITERIA }).refine(
  (criteria) => criteria.some(({ weight }) => weight !== 0),
  "expected a weight that is not 0",
);
