/** Labelled traces, which train process reward models. Their demonstrations teach a judge. */
import type { Task } from "../../contracts/rewards.js";
import type { TraceTasks } from "../../contracts/tasks.js";
import { generatePuzzle, type Split } from "../../domains/countdown/generator.js";
import { corruptedTrace, type StepTrace, soundTrace, stepsOf } from "../../domains/countdown/step-traces.js";
import type { Prompts } from "../../judging/prompts.js";
import type { Random } from "../../util/random.js";
import { isHeldOutPuzzle } from "./countdown.js";
import { LESSONS } from "./judge-lessons.js";
import { generatedHeldOut, type TaskSource } from "./source.js";

function taskOf(trace: StepTrace): Task {
  const { numbers, target, label } = trace;
  return { numbers, target, steps: stepsOf(trace), label, generated: true };
}

export function traceTasks(settings: TraceTasks, prompts: Prompts): TaskSource {
  const range = { sizes: settings.sizes, maxNumber: settings.max_number, maxTarget: settings.max_target };
  function drawTrace(split: Split, random: Random): StepTrace {
    const puzzle = generatePuzzle(range, split, random);
    return random.next() < settings.wrong_share ? corruptedTrace(puzzle, range, random) : soundTrace(puzzle, random);
  }
  const teach = LESSONS[settings.teaches](prompts, {
    ...settings,
    prompt_name: settings.prompt_name ?? settings.teaches,
  });
  return {
    draw: (random) => taskOf(drawTrace("train", random)),
    demonstrate(random) {
      const trace = drawTrace("train", random);
      const { messages, turns } = teach(trace, random, () => drawTrace("train", random));
      return { task: { ...taskOf(trace), prompt: messages, turns }, verbatim: true };
    },
    heldOut: generatedHeldOut((random) => taskOf(drawTrace("held_out", random))),
    isHeldOut: isHeldOutPuzzle,
  };
}
