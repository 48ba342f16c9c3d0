/** Labelled searches, which train a process reward model for the searcher. Their demonstrations teach a judge. */
import { z } from "zod";
import { count, share } from "../../../contracts/fields.js";
import type { Random } from "../../../util/random.js";
import { defineTaskKind, type Split, type TaskGenerator } from "../../task-kind.js";
import { generatePuzzle } from "../generator.js";
import type { Puzzle } from "../puzzle.js";
import { isHeldOutPuzzle, rangeFields, rangeOf } from "../tasks.js";
import { ratedChecks } from "./attempts.js";
import { type Lesson, markerLesson, pairsLesson } from "./judge-lessons.js";
import { corruptedSearch, soundSearch } from "./labelled-searches.js";
import { corruptedTrace, type LabelledSteps, soundTrace } from "./labelled-steps.js";

function teacher<Trace extends Puzzle>(
  teach: Lesson<Trace>,
  draw: (random: Random) => Trace,
): TaskGenerator["demonstrate"] {
  return (random) => {
    const trace = draw(random);
    const { messages, turns } = teach(trace, random, () => draw(random));
    return { task: { ...trace, generated: true, prompt: messages, turns }, verbatim: true };
  };
}

export const labelledSearchTasks = defineTaskKind({
  name: "searches",
  description: "Countdown attempts with the searcher's verdicts, labelled with their first wrong step",
  fields: {
    ...rangeFields,
    wrong_share: share.default(0.5).describe("Share of the traces that have one corrupted step"),
    teaches: z
      .enum(["prm_marker", "judge_qa"])
      .default("prm_marker")
      .describe("The reward whose judge the demonstrations teach. For judge_qa they have ask_retry's questions"),
    prompt_name: z
      .string()
      .optional()
      .describe("The prompt file of the judge that is taught. By default that of the reward in teaches"),
    pack: count(100).default(1).describe("For prm_marker: the most searches in one conversation"),
  },

  async open(settings, { loadPrompts }) {
    const range = rangeOf(settings);
    const { teaches, pack, prompt_name = teaches } = settings;
    const prompts = await loadPrompts();
    function drawSearch(split: Split, random: Random): LabelledSteps {
      const puzzle = generatePuzzle(range, split, random);
      const sound = soundTrace(puzzle, random);
      if (random.next() >= settings.wrong_share) return soundSearch(sound, random);
      return corruptedSearch({ sound, corrupted: corruptedTrace(puzzle, range, random) }, range.maxNumber, random);
    }
    return {
      draw: (split, random) => ({ ...drawSearch(split, random), generated: true }),
      // A corrupted search may have a target that cannot be made, so the questions are about a new puzzle.
      demonstrate:
        teaches === "prm_marker"
          ? teacher(markerLesson(prompts, { prompt_name, pack }), (random) => drawSearch("train", random))
          : teacher(pairsLesson(prompts, prompt_name, ratedChecks), (random) => generatePuzzle(range, "train", random)),
      isHeldOut: isHeldOutPuzzle,
    };
  },
});
