import type { ConjectureTasks } from "../../contracts/tasks.js";
import type { Prompts } from "../../judging/prompts.js";
import { puzzleOf } from "../environments/posing.js";
import { conjectureAsker, writeConjecture } from "./conjecture-text.js";
import { countdownTasks } from "./countdown.js";
import type { TaskSource } from "./source.js";

/** Puzzles, with demonstrations of writing one when asked for its size. */
export function conjectureTasks({ prompt_name: prompt, ...range }: ConjectureTasks, prompts: Prompts): TaskSource {
  const [puzzles, ask] = [
    countdownTasks({ ...range, source: "countdown", trace: "expression", filler_rate: 0 }),
    conjectureAsker(prompts, prompt),
  ];
  return {
    ...puzzles,
    demonstrate(random) {
      const puzzle = puzzleOf(puzzles.draw(random));
      return {
        task: { ...puzzle, prompt: ask(puzzle.numbers.length) },
        completion: writeConjecture(puzzle),
        verbatim: true,
      };
    },
  };
}
