/** Analyses labelled with their first unsound step. Their demonstrations teach the judge of `prm_generative`. */
import { z } from "zod";
import { count, share } from "../../contracts/fields.js";
import type { Task } from "../../contracts/rewards.js";
import { fillForm } from "../../judging/forms.js";
import { stepAsker } from "../../judging/questions.js";
import type { Random } from "../../util/random.js";
import { defineTaskKind, type Split } from "../task-kind.js";
import { generatedTable, problemOn } from "./problems.js";
import { drawSeed, familiesField, isHeldOutSeed } from "./tasks.js";
import { type AnalysisStep, analysisSteps } from "./traces.js";

/** The judge's reasoning on the last of `steps`, and its score. */
function verdictOn(steps: readonly AnalysisStep[]): [reasoning: string, score: number] {
  const { flaw } = steps[steps.length - 1];
  if (flaw) return [flaw, 0];
  return steps.some((step) => step.flaw) ? ["flawed before", 0.5] : ["sound", 1];
}

export const labelledAnalysisTasks = defineTaskKind({
  name: "analyses",
  description: "Analyses of generated count tables, labelled with their first unsound step",
  fields: {
    families: familiesField,
    genes: count(100_000).min(20).default(40).describe("Genes in each generated count table"),
    flaw_rate: share
      .default(0.5)
      .describe("The chance that an analysis skips normalization, and also that it skips multiple-testing correction"),
    prompt_name: z
      .string()
      .default("prm_generative")
      .describe("The prompt file of the judge that the demonstrations teach"),
  },

  async open({ families, genes, flaw_rate, prompt_name }, { loadPrompts }) {
    const ask = stepAsker(await loadPrompts(), prompt_name, 0);
    function drawAnalysis(split: Split, random: Random): { task: Task & { prompt: string }; steps: AnalysisStep[] } {
      const { family, seed } = drawSeed(families, split, random);
      const table = generatedTable(family, genes, random);
      const problem = problemOn(table, family, random);
      const steps = analysisSteps(table, problem, flaw_rate, random);
      const labelled = { steps: steps.map(({ text }) => text), label: steps.findIndex(({ flaw }) => flaw) };
      return { task: { family, seed, prompt: problem.brief, ...labelled, generated: true }, steps };
    }
    return {
      draw: (split, random) => drawAnalysis(split, random).task,
      demonstrate(random) {
        const { task, steps } = drawAnalysis("train", random);
        const seen = steps.slice(0, random.integer(1, steps.length));
        const { messages, form } = ask(
          task.prompt,
          seen.map(({ text }) => text),
        );
        const [reasoning, score] = verdictOn(seen);
        const text = `<reasoning>${reasoning}</reasoning>${fillForm(form, [score])}`;
        return { task: { ...task, prompt: messages, turns: [{ role: "policy", text }] }, verbatim: true };
      },
      isHeldOut: isHeldOutSeed,
    };
  },
});
