/** How tool use varies with a puzzle's number of solutions. */
import { puzzleSchema } from "../../contracts/countdown.js";
import type { DomainMeasure, Sample } from "../domain.js";
import { distinctSolutions } from "./levels.js";

function callsOf({ episode }: Sample): { ok: boolean }[] | undefined {
  return Array.isArray(episode?.tool_calls) ? episode.tool_calls : undefined;
}

function bySolutions(sample: Sample): string | undefined {
  if (!callsOf(sample)) return undefined;
  const puzzle = puzzleSchema.safeParse(sample.task).data;
  const count = puzzle && distinctSolutions(puzzle)?.length;
  if (count === undefined) return undefined;
  if (count <= 2) return "solutions 0-2";
  return count <= 8 ? "solutions 3-8" : "solutions 9+";
}

export const MEASURES: readonly DomainMeasure[] = [
  { name: "tool_calls", of: (sample) => callsOf(sample)?.length, by: bySolutions },
  { name: "failed_calls", of: (sample) => callsOf(sample)?.filter(({ ok }) => !ok).length, by: bySolutions },
];
