import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import { answerSpan, whyNoSpan } from "../../../shared/reading/answers.js";
import { inCharacters, isAnswer } from "../../../shared/reading/spans.js";
import { counted, excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { sum } from "../../../shared/util/statistics.js";
import {
  allows,
  type Domain,
  folded,
  impliedLabel,
  labelSchema,
  MAX_STEPS,
  type Rulebook,
  rulebookSchema,
} from "../decisions/rulebook.js";
import { bareLabel, statedSteps } from "../decisions/stated-steps.js";
import { defineReward } from "../reward.js";
import { weightParameter } from "../wrapping.js";

const taskSchema = z.object({
  rulebook: z
    .union([z.string(), rulebookSchema], { error: "expected a rulebook or its name" })
    .describe("risk_of_bias, the name of one in the config, or a rulebook itself"),
  domain: z.string(),
  steps: listOf(z.object({ name: z.string().max(100), label: labelSchema }), { min: 1, max: MAX_STEPS }).describe(
    "The gold steps, in order",
  ),
  label: labelSchema.describe("The gold final label"),
});

/** A gold label that the rulebook does not allow is a mistake in the data, which no answer could match. */
function domainOf(task: z.output<typeof taskSchema>, rulebooks: ReadonlyMap<string, Rulebook>): Domain {
  const refuse = (field: string, value: unknown, choices: Iterable<string>): never => {
    throw new RewardloopError(
      "invalid_task",
      `task.${field} "${excerpt(String(value))}" is not known; choose from ${excerpt([...choices].join(", "), 300)}`,
    );
  };
  const { labels, domains } =
    typeof task.rulebook === "string"
      ? (rulebooks.get(task.rulebook) ?? refuse("rulebook", task.rulebook, rulebooks.keys()))
      : task.rulebook;
  const domain =
    Object.entries(domains).find(([name]) => folded(name) === folded(task.domain))?.[1] ??
    refuse("domain", task.domain, Object.keys(domains));
  if (labels && !labels.map(folded).includes(folded(task.label))) refuse("label", task.label, labels);
  for (const [index, { name, label }] of task.steps.entries()) {
    const step =
      domain.steps.find((each) => folded(each.name) === folded(name)) ??
      refuse(
        `steps[${index}].name`,
        name,
        domain.steps.map((each) => each.name),
      );
    if (!allows([step], name, label)) refuse(`steps[${index}].label`, label, step.labels);
  }
  return domain;
}

export const decisionSteps = defineReward({
  name: "decision_steps",
  scoresStepsToo: true,
  description:
    "Credit for the right name and the right label at each step of a rulebook's decision, and for the right final label.",
  parameters: z.strictObject({
    name_weight: weightParameter(0.5, "Credit for each step with the right name"),
    label_weight: weightParameter(0.5, "Credit for each step with the right label; 0 checks only the steps' names"),
    outcome_weight: weightParameter(1, "Credit for the right final label; 0 leaves the outcome out"),
    extra_step_cost: weightParameter(
      0,
      "Cost of each step beyond the gold ones. It discourages a reply that always writes every step",
    ),
    max_steps: z
      .int()
      .min(1)
      .max(MAX_STEPS)
      .default(MAX_STEPS)
      .describe("The most gold steps that a task may have. It bounds the reward, for the dominance check of sum"),
  }),
  task: taskSchema,
  example: {
    completion: "Identify_randomization_report: not_reported\n<answer>moderate</answer>",
    task: {
      rulebook: "risk_of_bias",
      domain: "A",
      steps: [{ name: "Identify_randomization_report", label: "not_reported" }],
      label: "moderate",
    },
  },

  ranges({ name_weight, label_weight, outcome_weight, extra_step_cost, max_steps }) {
    const steps = max_steps * (name_weight + label_weight);
    const least = 0 - extra_step_cost * (MAX_STEPS - 1);
    return { verdict: "final label", correct: [outcome_weight + least, outcome_weight + steps], wrong: [least, steps] };
  },

  score({ completion, reading, task }, parameters, { rulebooks }) {
    const { name_weight, label_weight, outcome_weight, extra_step_cost, max_steps } = parameters;
    const domain = domainOf(task, rulebooks);
    if (task.steps.length > max_steps)
      throw new RewardloopError(
        "invalid_task",
        `task.steps has ${task.steps.length} steps; raise max_steps from ${max_steps}`,
      );
    const stated = statedSteps(reading, domain);
    const credits = task.steps.map((gold, index) => ({
      name: stated[index]?.name === folded(gold.name) ? name_weight : 0,
      label: stated[index]?.label === folded(gold.label) ? label_weight : 0,
    }));
    const answer = answerSpan(reading);
    const absence = answer === undefined ? whyNoSpan(reading) : undefined;
    const finalLabel = answer === undefined ? undefined : bareLabel(answer.slice(0, 1000));
    const correct = finalLabel === folded(task.label);
    const extraSteps = Math.max(0, stated.length - task.steps.length);
    const parts = {
      names: sum(credits.map(({ name }) => name)),
      labels: sum(credits.map(({ label }) => label)),
      outcome: correct ? outcome_weight : 0,
      ...(extra_step_cost > 0 && { extra_steps: 0 - extra_step_cost * extraSteps }),
    };

    const firstWrong = credits.findIndex(({ name, label }) => name + label < name_weight + label_weight);
    const found = stated[firstWrong]
      ? `is "${stated[firstWrong].name}: ${excerpt(stated[firstWrong].label)}"`
      : "is missing";
    const reasons = [
      firstWrong >= 0 &&
        `step ${firstWrong + 1} ${found}, and should be "${task.steps[firstWrong].name}: ${task.steps[firstWrong].label}"`,
      extra_step_cost * extraSteps > 0 && `it has ${counted(extraSteps, "step")} too many`,
      !correct &&
        (finalLabel === undefined
          ? absence?.reason
          : `the final label is "${excerpt(finalLabel)}", not "${task.label}"`),
    ];
    const implied = impliedLabel(domain, new Map(stated.toReversed().map(({ name, label }) => [name, label])));
    const credited = stated.slice(0, task.steps.length);
    return {
      reward: sum(Object.values(parts)),
      correct,
      answered: isAnswer(answer),
      parts,
      ...absence,
      reason: reasons.filter(Boolean).join("; ") || undefined,
      steps: credited.map((_, index) => credits[index].name + credits[index].label),
      step_spans: inCharacters(
        completion,
        credited.map(({ span }) => span),
      ),
      first_wrong_step: firstWrong < 0 ? null : firstWrong,
      coherent: domain.decision_list && implied !== undefined && folded(implied) === finalLabel,
    };
  },
});
