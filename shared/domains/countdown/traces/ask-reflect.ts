/** Worked solutions as pairs of a question and its answer, each with the scores that a judge should give. */
import { type Pair, writePair } from "../../../judging/ask-reflect.js";
import type { Random } from "../../../util/random.js";
import { format } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { calculationText, compute, type StepTrace, soundTrace, sumText } from "./labelled-steps.js";

export const FILLERS = ["What now?", "And next?", "Any idea?"];

export interface RatedPair extends Pair {
  relevance: number;
  quality: number;
}

/** The last pair checks the result. */
export function pairsOf({ calculations, target }: StepTrace, fillerRate: number, random: Random): RatedPair[] {
  const asking = (question: string): Pick<RatedPair, "ask" | "relevance"> =>
    random.next() < fillerRate ? { ask: random.pick(FILLERS), relevance: 0 } : { ask: question, relevance: 1 };
  const isReached = calculations[calculations.length - 1].claimed === target;
  return [
    ...calculations.map((step) => ({
      ...asking(`Try ${sumText(step)}?`),
      reflect: calculationText(step),
      quality: compute(step) === step.claimed ? 1 : -1,
    })),
    { ...asking(`Is it ${target}?`), reflect: "Yes", quality: isReached ? 0 : -1 },
  ];
}

export function askReflectTrace(puzzle: Puzzle, random: Random, fillerRate: number): string {
  const trace = soundTrace(puzzle, random);
  return `<think>${pairsOf(trace, fillerRate, random).map(writePair).join("")}</think><answer>${format(trace.answer)}</answer>`;
}
