/** Worked solutions, some with one corrupted step. What follows a mistake is consistent with it, so only that step tells. */
import type { Random } from "../../../util/random.js";
import { type Expression, format, OPERATORS, type Operator } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { drawMiss, drawSolution } from "./solutions.js";

const MAX_DRAWS = 100;
/** By their chances. A policy's mistakes are mostly a last step that claims the target. */
const FAULTS = { claim: 0.4, result: 0.3, number: 0.1, answer: 0.1, target: 0.1 };
/** Gross slips are learnt first, and lead the way to fine ones. */
const SLIP_SIZES = [3, 10, 40];

export interface Calculation {
  left: number;
  operator: Operator;
  right: number;
  claimed: number;
}

export interface StepTrace extends Puzzle {
  calculations: Calculation[];
  answer: Expression;
  /** The first wrong step, or -1. The answer is the step after the calculations. */
  label: number;
}

/** A trace as a judge reads it. */
export interface LabelledSteps extends Puzzle {
  steps: string[];
  label: number;
}

export function compute({ left, operator, right }: Omit<Calculation, "claimed">): number {
  return { "+": left + right, "-": left - right, "*": left * right, "/": left / right }[operator];
}

export const sumText = ({ left, operator, right }: Calculation): string => `${left}${operator}${right}`;
export const calculationText = (step: Calculation): string => `${sumText(step)}=${step.claimed}`;

export function stepsOf({ calculations, answer }: StepTrace): string[] {
  return [...calculations.map(calculationText), `<answer>${format(answer)}</answer>`];
}

export function writtenOut(trace: StepTrace): LabelledSteps {
  const { numbers, target, label } = trace;
  return { numbers, target, steps: stepsOf(trace), label };
}

/** `slip` is added to the result of the calculation at `faulty`. */
function work(
  expression: Expression,
  faulty = -1,
  slip = 0,
  steps: Calculation[] = [],
): { value: number; steps: Calculation[] } {
  if (expression.kind !== "operation") return { value: Number(format(expression)), steps };
  const left = work(expression.left, faulty, slip, steps).value;
  const right = work(expression.right, faulty, slip, steps).value;
  const sum = { left, operator: expression.operator, right };
  const claimed = compute(sum) + (steps.length === faulty ? slip : 0);
  steps.push({ ...sum, claimed });
  return { value: claimed, steps };
}

/** The expression with one number, or one operator, replaced. */
export function altered(
  expression: Expression,
  part: "number" | "operation",
  maxNumber: number,
  random: Random,
): Expression {
  if (expression.kind !== "operation")
    return part === "number" ? { kind: "number", value: BigInt(random.integer(1, maxNumber)) } : expression;
  if (part === "operation" && random.next() < 0.5) return { ...expression, operator: random.pick(OPERATORS) };
  const side = random.pick(["left", "right"] as const);
  return { ...expression, [side]: altered(expression[side], part, maxNumber, random) };
}

function labelled(numbers: number[], target: number, calculations: Calculation[], answer: Expression): StepTrace {
  const available = [...numbers];
  const take = (value: number): boolean =>
    available.includes(value) && available.splice(available.indexOf(value), 1).length > 0;
  const wrong = calculations.findIndex(
    (step) => !(take(step.left) && take(step.right) && compute(step) === step.claimed && available.push(step.claimed)),
  );
  const isAnswered = Math.abs(work(answer).value - target) < 1e-9;
  return { numbers, target, calculations, answer, label: wrong >= 0 || isAnswered ? wrong : calculations.length };
}

export function soundTrace(puzzle: Puzzle, random: Random): StepTrace {
  const solution = drawSolution(puzzle, random);
  return labelled(puzzle.numbers, puzzle.target, work(solution).steps, solution);
}

function claimingTrace(puzzle: Puzzle, random: Random): StepTrace | undefined {
  const miss = drawMiss(puzzle, random);
  const steps = miss ? work(miss).steps : [];
  return (
    miss &&
    labelled(
      puzzle.numbers,
      puzzle.target,
      steps.with(-1, { ...steps[steps.length - 1], claimed: puzzle.target }),
      miss,
    )
  );
}

/** Its target may be whatever the faulty steps arrive at. A puzzle that takes no such fault stays sound. */
export function corruptedTrace(
  puzzle: Puzzle,
  range: { maxNumber: number; maxTarget: number },
  random: Random,
): StepTrace {
  const sound = soundTrace(puzzle, random);
  const fault = Object.keys(FAULTS)[random.weighted(Object.values(FAULTS))];
  if (fault === "claim") return claimingTrace(puzzle, random) ?? sound;
  const last = sound.calculations.length - 1;
  for (let draw = 0; draw < MAX_DRAWS; draw++) {
    const slip = random.pick([-1, 1]) * random.integer(1, random.pick(SLIP_SIZES));
    const worked = fault === "number" ? altered(sound.answer, "number", range.maxNumber, random) : sound.answer;
    const { value, steps } = work(worked, fault === "result" ? random.integer(0, last) : -1, slip);
    const answer = fault === "answer" ? altered(worked, "operation", range.maxNumber, random) : worked;
    const trace = labelled(puzzle.numbers, fault === "target" ? value + slip : value, steps, answer);
    const isPlausible = [trace.target, ...steps.map(({ claimed }) => claimed)].every(
      (each) => Number.isInteger(each) && each > 0,
    );
    if (isPlausible && trace.target <= range.maxTarget && trace.label >= 0) return trace;
  }
  return sound;
}
