/** Traces of a search: whole attempts in true arithmetic, each checked against the target, until one hits it. */
import { writePair } from "../../../judging/ask-reflect.js";
import type { Random } from "../../../util/random.js";
import type { WorkedAttempt } from "../../domain.js";
import { evaluate, format } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { FILLERS } from "./ask-reflect.js";
import { type Candidate, drawNearMiss } from "./near-misses.js";
import { drawSolution, workedSteps } from "./solutions.js";

const MAX_ATTEMPTS = 6;
/** A policy that never saw a miss copies the target as its last result, and does not compute it. */
const HIT_CHANCE = 0.6;

export interface Attempt extends Candidate {
  isRight: boolean;
}

/** Only the last can be right, and it need not be. */
export function drawAttempts(puzzle: Puzzle, random: Random, limit = MAX_ATTEMPTS): Attempt[] {
  const attempts: Attempt[] = [];
  while (attempts.length < Math.min(limit, MAX_ATTEMPTS)) {
    const tried = attempts.map(({ value }) => value);
    const miss = random.next() < HIT_CHANCE ? undefined : drawNearMiss(puzzle, tried, random);
    if (!miss) return [...attempts, { expression: drawSolution(puzzle, random), value: puzzle.target, isRight: true }];
    attempts.push({ ...miss, isRight: false });
  }
  return attempts;
}

export const verdictMark = (isRight: boolean): string => (isRight ? "y" : "n");

export function workedAttempts(puzzle: Puzzle, random: Random): WorkedAttempt[] {
  return drawAttempts(puzzle, random).map(({ expression, isRight }) => ({
    reasoning: `${workedSteps(expression).join("\n")} ${verdictMark(isRight)}`,
    answer: format(expression),
    isRight,
  }));
}

export function searchTrace(puzzle: Puzzle, random: Random): string {
  const attempts = workedAttempts(puzzle, random);
  const reasoning = attempts.map((attempt) => attempt.reasoning).join("\n");
  return `<think>${reasoning}</think><answer>${attempts[attempts.length - 1].answer}</answer>`;
}

/** The same, with each check as a question and its answer. */
export function askRetryTrace(puzzle: Puzzle, random: Random, fillerRate: number): string {
  const attempts = drawAttempts(puzzle, random);
  const reasoning = attempts.map(({ expression, isRight }) => {
    const ask = random.next() < fillerRate ? random.pick(FILLERS) : `${evaluate(expression)}=${puzzle.target}?`;
    return workedSteps(expression).join("\n") + writePair({ ask, reflect: isRight ? "Yes" : "No" });
  });
  return `<think>${reasoning.join("")}</think><answer>${format(attempts[attempts.length - 1].expression)}</answer>`;
}
