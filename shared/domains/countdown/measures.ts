/** How a policy searches, and how its tool use varies with a puzzle's number of solutions. */
import { puzzleSchema } from "../../contracts/countdown.js";
import type { DomainMeasure, Sample } from "../domain.js";
import type { Operator } from "./expression.js";
import { distinctSolutions } from "./levels.js";
import { compute } from "./traces/labelled-steps.js";

/** A line of a trace as the bundled policies write it, with the searcher's verdict on an attempt. */
const STEP = /(?<=^|>)(\d{1,9})([-+*/])(\d{1,9})=(\d{1,9})(?: ([yn]))?(?=$|<)/gm;

function rightAfterRetry({ correct, completion }: Sample): boolean | undefined {
  const verdicts = [...completion.matchAll(STEP)].flatMap((step) => step[5] ?? []);
  return correct && verdicts.length > 0 ? verdicts.includes("n") : undefined;
}

function wrongOnFalseStep({ correct, completion }: Sample): boolean | undefined {
  const [, left, operator, right, claimed] = [...completion.matchAll(STEP)].at(-1) ?? [];
  if (correct || claimed === undefined) return undefined;
  return compute({ left: Number(left), operator: operator as Operator, right: Number(right) }) !== Number(claimed);
}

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
  { name: "right_after_retry", of: rightAfterRetry },
  { name: "wrong_on_false_step", of: wrongOnFalseStep },
  { name: "tool_calls", of: (sample) => callsOf(sample)?.length, by: bySolutions },
  { name: "failed_calls", of: (sample) => callsOf(sample)?.filter(({ ok }) => !ok).length, by: bySolutions },
];
