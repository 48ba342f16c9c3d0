/** Labelled traces, which train process reward models. Their demonstrations teach a judge. */
import { z } from "zod";
import { count, share } from "../../../contracts/fields.js";
import type { Task } from "../../../contracts/rewards.js";
import type { Random } from "../../../util/random.js";
import { defineTaskKind, type Split } from "../../task-kind.js";
import { generatePuzzle } from "../generator.js";
import { isHeldOutPuzzle, rangeFields, rangeOf } from "../tasks.js";
import { LESSONS } from "./judge-lessons.js";
import { corruptedTrace, type StepTrace, soundTrace, writtenOut } from "./labelled-steps.js";

const taskOf = (trace: StepTrace): Task => ({ ...writtenOut(trace), generated: true });

export const labelledTraceTasks = defineTaskKind({
  name: "traces",
  description: "Worked Countdown solutions, labelled with their first wrong step",
  fields: {
    ...rangeFields,
    wrong_share: share.default(0.5).describe("Share of the traces that have one corrupted step"),
    teaches: z
      .enum(["prm_marker", "prm_generative", "judge_qa"])
      .default("prm_generative")
      .describe("The reward whose judge the demonstrations teach"),
    prompt_name: z
      .string()
      .optional()
      .describe("The prompt file of the judge that is taught. By default that of the reward in teaches"),
    grounded: z.boolean().default(false).describe("For prm_generative: show the probe's output before the score"),
    pack: count(100).default(1).describe("For prm_marker: the most traces in one conversation"),
  },

  async open(settings, { loadPrompts }) {
    const { teaches, wrong_share, prompt_name = teaches } = settings;
    const range = rangeOf(settings);
    const teach = LESSONS[teaches](await loadPrompts(), { ...settings, prompt_name });
    function drawTrace(split: Split, random: Random): StepTrace {
      const puzzle = generatePuzzle(range, split, random);
      return random.next() < wrong_share ? corruptedTrace(puzzle, range, random) : soundTrace(puzzle, random);
    }
    return {
      draw: (split, random) => taskOf(drawTrace(split, random)),
      demonstrate(random) {
        const trace = drawTrace("train", random);
        const { messages, turns } = teach(trace, random, () => drawTrace("train", random));
        return { task: { ...taskOf(trace), prompt: messages, turns }, verbatim: true };
      },
      isHeldOut: isHeldOutPuzzle,
    };
  },
});
