/** A rulebook: for each domain, the steps of a decision, their labels, and how the final label follows. */
import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";

export const MAX_STEPS = 100;

/** Names and labels are compared in this form, so letter case and the choice of separator do not matter. */
export function folded(text: string): string {
  return text
    .toLowerCase()
    .replace(/[\s_-]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** YAML reads a bare `true` or `2` as something other than text. */
export const labelSchema = z
  .union([z.string().min(1).max(100), z.number(), z.boolean()], { error: "expected a label of up to 100 characters" })
  .transform(String);
const labelsSchema = listOf(labelSchema, { min: 1, max: 100 });

const domainSchema = z
  .strictObject({
    title: z.string().optional(),
    steps: listOf(z.strictObject({ name: z.string().min(1).max(100), labels: labelsSchema }), {
      min: 1,
      max: MAX_STEPS,
    }),
    decision_list: listOf(z.strictObject({ when: z.record(z.string(), labelSchema).default({}), label: labelSchema }), {
      min: 1,
      max: 1000,
    })
      .optional()
      .describe("The first rule whose steps all have the labels in its when gives the final label"),
  })
  .superRefine(({ steps, decision_list = [] }, context) => {
    for (const [index, { when }] of decision_list.entries()) {
      const stray = Object.entries(when).find(([name, label]) => !allows(steps, name, label));
      if (stray)
        context.addIssue({
          code: "custom",
          path: ["decision_list", index, "when"],
          message: `no step "${stray[0]}" has the label "${stray[1]}"`,
        });
    }
  });
export type Domain = z.output<typeof domainSchema>;

export const rulebookSchema = z
  .strictObject({
    labels: labelsSchema.optional().describe("The final labels"),
    domains: z.record(z.string(), domainSchema),
  })
  .superRefine(({ labels, domains }, context) => {
    for (const [name, { decision_list = [] }] of Object.entries(domains)) {
      const stray = labels && decision_list.find(({ label }) => !labels.map(folded).includes(folded(label)));
      if (stray)
        context.addIssue({
          code: "custom",
          path: ["domains", name, "decision_list"],
          message: `"${stray.label}" is not one of the labels`,
        });
    }
  });
export type Rulebook = z.output<typeof rulebookSchema>;

export function allows(steps: readonly { name: string; labels: string[] }[], name: string, label: string): boolean {
  return steps.some(
    (step) => folded(step.name) === folded(name) && step.labels.some((each) => folded(each) === folded(label)),
  );
}

/** The final label that folded step labels imply. `undefined` if a rule needs a step that has no allowed label. */
export function impliedLabel(
  { steps, decision_list = [] }: Domain,
  labels: ReadonlyMap<string, string>,
): string | undefined {
  for (const { when, label } of decision_list) {
    const conditions = Object.entries(when).map(([name, wanted]) => {
      const given = labels.get(folded(name));
      return given !== undefined && allows(steps, name, given) ? given === folded(wanted) : undefined;
    });
    if (!conditions.includes(false)) return conditions.includes(undefined) ? undefined : label;
  }
  return undefined;
}
