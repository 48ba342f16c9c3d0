/** The exact checks that a new puzzle must pass before anything trains on it. */
import type { Task } from "../../../../shared/contracts/rewards.js";
import type { Stage } from "../../../../shared/contracts/stages.js";
import { PUZZLES } from "../../../../shared/domains/lookup.js";
import type { PuzzleSpace } from "../../../../shared/domains/puzzle-kit.js";
import { taskKey } from "../../../../shared/episodes/tasks/source.js";
import type { RunContext } from "../context.js";

export const FILTERS = ["invalid", "trivial", "held_out", "duplicate", "unsolvable"] as const;
export type Filter = (typeof FILTERS)[number];

/** The puzzles that a stage may make. */
export interface StagePuzzles extends PuzzleSpace {
  isHeldOut(task: Task): boolean;
}

/** `own` is the curriculum, or the stage of self-play. */
export function puzzlesOf({ recipe, tasks, files }: RunContext, stage: Stage, own: object): StagePuzzles {
  return {
    ...PUZZLES.open(own, stage.tasks ?? recipe.tasks),
    isHeldOut: (task) => tasks.isHeldOut(task) || Boolean(files.within?.isHeldOut(task)),
  };
}

/** The filter that stops the puzzle, if any. One that passes joins `seen`. The cheap checks come first. */
export function screen(puzzle: Task, puzzles: StagePuzzles, seen: Set<string>): Filter | undefined {
  const flaw = puzzles.flawOf(puzzle);
  if (flaw) return flaw;
  if (puzzles.isHeldOut(puzzle)) return "held_out";
  const key = taskKey(puzzle);
  if (seen.has(key)) return "duplicate";
  if (!puzzles.isSolvable(puzzle)) return "unsolvable";
  seen.add(key);
  return undefined;
}

/** As metrics, with 0 for a cause that did not occur. */
export function countRejections(
  causes: readonly string[],
  found: readonly (string | undefined)[],
): Record<string, number> {
  return Object.fromEntries(
    causes.map((cause) => [`rejections_${cause}`, found.filter((each) => each === cause).length]),
  );
}
