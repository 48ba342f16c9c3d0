/** Searches as the searcher writes them, labelled with their first wrong step. A miss that is called a miss is right. */
import type { Random } from "../../../util/random.js";
import { type Expression, evaluate, numbersIn } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { verdictMark } from "./attempts.js";
import { anyBracketing } from "./bracketing.js";
import { altered, calculationText, type LabelledSteps, type StepTrace } from "./labelled-steps.js";
import { type Candidate, drawNearMiss } from "./near-misses.js";
import { workedSteps } from "./solutions.js";

/** One is drawn. Long searches are rare, since they are slow to learn from, but the searcher does write them. */
const MISS_COUNTS = [0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 7];
/** A corrupted step mostly leads to the target. These miss it too, or every step marked `n` would be true. */
const MISSING_CHANCE = 0.35;
const LARGEST_MISS = 9;
/** By their chances. Those after the first spoil a sound trace where only a search can go wrong. */
const FAULTS = { step: 0.7, verdict: 0.06, false_hit: 0.08, earlier_answer: 0.1, miscopied_answer: 0.06 };

const marked = (steps: readonly string[], isHit: boolean): string[] =>
  steps.with(-1, `${steps.at(-1)} ${verdictMark(isHit)}`);

const answerStep = (answer: Expression, random: Random): string => `<answer>${anyBracketing(answer, random)}</answer>`;

function drawMisses(puzzle: Puzzle, count: number, random: Random): Candidate[] {
  const misses: Candidate[] = [];
  while (misses.length < count) {
    const tried = misses.map(({ value }) => value);
    const miss = drawNearMiss(puzzle, tried, random);
    if (!miss) break;
    misses.push(miss);
  }
  return misses;
}

function solves(answer: Expression, { numbers, target }: Puzzle): boolean {
  const sorted = (values: readonly (number | bigint)[]): string => values.map(String).sort().join();
  return `${evaluate(answer)}` === `${target}` && sorted(numbersIn(answer)) === sorted(numbers);
}

/** `misses` come first, and `last` ends the search. Its `verdict` is true unless one is given. */
function search(last: StepTrace, misses: readonly Candidate[], random: Random, verdict?: boolean): LabelledSteps {
  const { numbers, target, calculations, answer } = last;
  const isHit = calculations[calculations.length - 1].claimed === target;
  const earlier = misses.flatMap(({ expression }) => marked(workedSteps(expression), false));
  const wrongSteps = [
    last.label < calculations.length ? last.label : -1,
    (verdict ?? isHit) === isHit ? -1 : calculations.length - 1,
    solves(answer, last) ? -1 : calculations.length,
  ];
  const firstWrong = wrongSteps.find((index) => index >= 0);
  return {
    numbers,
    target,
    steps: [...earlier, ...marked(calculations.map(calculationText), verdict ?? isHit), answerStep(answer, random)],
    label: firstWrong === undefined ? -1 : earlier.length + firstWrong,
  };
}

function withOtherTarget(trace: StepTrace, random: Random): StepTrace {
  const gap = random.pick([-1, 1]) * random.integer(1, LARGEST_MISS);
  return { ...trace, target: trace.target + (trace.target + gap > 0 ? gap : -gap) };
}

export function soundSearch(sound: StepTrace, random: Random): LabelledSteps {
  return search(sound, drawMisses(sound, random.pick(MISS_COUNTS), random), random);
}

/** `sound` and `corrupted` are worked solutions of one puzzle. A puzzle that takes no such fault stays sound. */
export function corruptedSearch(
  { sound, corrupted }: Record<"sound" | "corrupted", StepTrace>,
  maxNumber: number,
  random: Random,
): LabelledSteps {
  const fault = Object.keys(FAULTS)[random.weighted(Object.values(FAULTS))];
  const missCount = random.pick(MISS_COUNTS);
  const afterMisses = (last: StepTrace, verdict?: boolean): LabelledSteps =>
    search(last, drawMisses(last, missCount, random), random, verdict);
  switch (fault) {
    case "verdict":
      return afterMisses(sound, false);
    case "false_hit":
      return afterMisses(withOtherTarget(sound, random), true);
    case "miscopied_answer":
      return afterMisses({ ...sound, answer: altered(sound.answer, "number", maxNumber, random) });
    case "earlier_answer": {
      const misses = drawMisses(sound, Math.max(1, missCount), random);
      return search({ ...sound, answer: misses.at(-1)?.expression ?? sound.answer }, misses, random);
    }
    default:
      return afterMisses(random.next() < MISSING_CHANCE ? withOtherTarget(corrupted, random) : corrupted);
  }
}
