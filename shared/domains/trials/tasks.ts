/**
 * Generated descriptions of clinical trials, for domain A of the `risk_of_bias` rulebook. They describe
 * no real study, and each label follows from the phrase that was drawn.
 */
import type { Task } from "../../contracts/rewards.js";
import { hashParts, type Random } from "../../util/random.js";
import { type Demonstration, defineTaskKind, splitBy } from "../task-kind.js";

const HELD_OUT_ONE_IN = 5;

const PATIENTS = ["asthma", "gout", "migraine", "insomnia", "eczema", "anaemia", "diabetes", "back pain"];
const METHODS = {
  not_reported: ["in some way", "by a method not given", "without details", "into two arms"],
  non_random: ["by birth date", "by record number", "by their doctor", "by day of visit", "by own choice"],
  random: ["by computer", "by coin toss", "by drawing lots", "by random table", "by dice", "by shuffled cards"],
};
const SEQUENCES = {
  predictable: ["in fixed pairs", "from an open list", "in known blocks"],
  unpredictable: ["in varied blocks", "from a sealed list", "by a central office", "from a hidden list"],
};
const BASELINES = {
  likely: ["One arm was much older", "One arm was far sicker", "The arms differed widely"],
  none: ["The arms were alike", "Ages were balanced", "The arms were well matched", "No gaps were seen"],
};

function phraseFrom<Label extends string>(phrases: Record<Label, string[]>, random: Random): [Label, string] {
  return random.pick(
    Object.entries<string[]>(phrases).flatMap(([label, texts]) =>
      texts.map((text): [Label, string] => [label as Label, text]),
    ),
  );
}

/** The split goes by the phrases that decide the labels, so a held-out trial's were never seen together. */
function isHeldOut({ prompt }: Task): boolean {
  const phrases = String(prompt).replace(/^.* were assigned /, "");
  return hashParts("trials", phrases) % HELD_OUT_ONE_IN === 0;
}

function anyTrial(random: Random): Demonstration {
  const [method, how] = phraseFrom(METHODS, random);
  const [sequence, order] = phraseFrom(SEQUENCES, random);
  const [baseline, arms] = phraseFrom(BASELINES, random);
  // The decision ends at the first step that has a verdict.
  const path = [
    [
      "Identify_randomization_report",
      method === "not_reported" ? method : "reported",
      method === "not_reported" && "moderate",
    ],
    ["Classify_randomization_method", method, method === "non_random" && "high"],
    ["Assess_sequence_predictability", sequence, sequence === "predictable" && "moderate"],
    ["Baseline_imbalance", baseline, baseline === "likely" ? "high" : "low"],
  ] as const;
  const last = path.findIndex(([, , verdict]) => verdict);
  const steps = path.slice(0, last + 1).map(([name, label]) => ({ name, label }));
  const prompt = `${random.integer(20, 999)} adults with ${random.pick(PATIENTS)} were assigned ${how}, ${order}. ${arms}.`;
  return {
    task: { prompt, generated: true, rulebook: "risk_of_bias", domain: "A", steps, label: path[last][2] },
    completion: `${steps.map(({ name, label }) => `${name}: ${label}\n`).join("")}<answer>${path[last][2]}</answer>`,
  };
}

export const trialTasks = defineTaskKind({
  name: "trials",
  description: "Generated descriptions of clinical trials",
  fields: {},
  open: () => splitBy(isHeldOut, anyTrial),
});
