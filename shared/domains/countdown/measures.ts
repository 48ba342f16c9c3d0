/** How a policy searches, and how its tool use varies with a puzzle's number of solutions. */
import { puzzleSchema } from "../../contracts/countdown.js";
import { mean } from "../../util/statistics.js";
import type { DomainMeasure, Sample } from "../domain.js";
import type { Operator } from "./expression.js";
import { distinctSolutions } from "./levels.js";
import { compute } from "./traces/labelled-steps.js";

/** A line of a trace as the bundled policies write it, with the searcher's verdict on an attempt. */
const STEP = /(?<=^|>)(\d{1,9})([-+*/])(\d{1,9})=(\d{1,9})(?: ([yn]))?(?=$|<)/gm;

/** A step with the verdict on it: the searcher's mark, or the answer to a question. */
const JUDGED_STEP =
  /(?<!\d)(\d{1,9})([-+*/])(\d{1,9})=\d{1,9}(?: ([yn])\b|<ask>[^<]{0,80}<\/ask><reflect>(Yes|No)<\/reflect>)/g;

const trueValue = ([, left, operator, right]: RegExpMatchArray): number =>
  compute({ left: Number(left), operator: operator as Operator, right: Number(right) });

/** The share of a trace's verdicts that are wrong about whether the step before them reaches the target. */
function falseVerdicts({ completion, task }: Sample): number | undefined {
  const areFalse = [...completion.matchAll(JUDGED_STEP)].map((step) => {
    const saysHit = step[4] === "y" || step[5] === "Yes";
    return Number(saysHit !== (trueValue(step) === Number(task.target)));
  });
  return areFalse.length > 0 ? mean(areFalse) : undefined;
}

function rightAfterRetry({ correct, completion }: Sample): boolean | undefined {
  const verdicts = [...completion.matchAll(STEP)].flatMap((step) => step[5] ?? []);
  return correct && verdicts.length > 0 ? verdicts.includes("n") : undefined;
}

function wrongOnFalseStep({ correct, completion }: Sample): boolean | undefined {
  const last = [...completion.matchAll(STEP)].at(-1);
  return correct || !last ? undefined : trueValue(last) !== Number(last[4]);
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
  { name: "false_verdicts", of: falseVerdicts },
  { name: "tool_calls", of: (sample) => callsOf(sample)?.length, by: bySolutions },
  { name: "failed_calls", of: (sample) => callsOf(sample)?.filter(({ ok }) => !ok).length, by: bySolutions },
];
