import { z } from "zod";
import { conjectureAsker } from "../../../judging/conjecturer.js";
import { defineTaskKind } from "../../task-kind.js";
import { generatePuzzle } from "../generator.js";
import { isHeldOutPuzzle, rangeFields, rangeOf } from "../tasks.js";
import { writeConjecture } from "./conjecture-text.js";

export const conjectureTasks = defineTaskKind({
  name: "conjectures",
  description: "Puzzles whose demonstrations teach a conjecturer to write them",
  fields: {
    ...rangeFields,
    prompt_name: z
      .string()
      .default("conjecturer")
      .describe("The conjecturer's prompt file, which the demonstrations answer"),
  },
  needsRecipe: true,

  async open(settings, { loadPrompts }) {
    const range = rangeOf(settings);
    const ask = conjectureAsker(await loadPrompts(), settings.prompt_name);
    return {
      draw: (split, random) => generatePuzzle(range, split, random),
      demonstrate(random) {
        const puzzle = generatePuzzle(range, "train", random);
        return {
          task: { ...puzzle, prompt: ask(puzzle.numbers.length) },
          completion: writeConjecture(puzzle),
          verbatim: true,
        };
      },
      isHeldOut: isHeldOutPuzzle,
    };
  },
});
