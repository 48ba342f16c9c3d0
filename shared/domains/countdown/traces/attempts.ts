/** Traces of a search: whole attempts in true arithmetic, each checked against the target, until one hits it. */
import { writePair } from "../../../judging/ask-reflect.js";
import type { Random } from "../../../util/random.js";
import type { WorkedAttempt } from "../../domain.js";
import type { ScriptedTurn } from "../../environment.js";
import { format } from "../expression.js";
import type { Puzzle } from "../puzzle.js";
import { FILLERS, type RatedPair } from "./ask-reflect.js";
import { type Candidate, drawNearMiss } from "./near-misses.js";
import { drawSolution, workedSteps } from "./solutions.js";

const MAX_ATTEMPTS = 6;
/** A long search begins after so many misses, and gives up after the last of these attempts. */
const LONG_SEARCH = { fewestMisses: 4, attempts: 12 };
/** A policy that never saw a miss copies the target as its last result, and does not compute it. */
const HIT_CHANCE = 0.6;
/** Of the checks from which a judge learns. */
const FALSE_CHECK_CHANCE = 0.3;

export interface Attempt extends Candidate {
  isRight: boolean;
}

/** Only the last can be right, and it need not be. The first `misses` are wrong, if the numbers allow so many. */
export function drawAttempts(puzzle: Puzzle, random: Random, limit = MAX_ATTEMPTS, misses = 0): Attempt[] {
  const attempts: Attempt[] = [];
  while (attempts.length < limit) {
    const tried = attempts.map(({ value }) => value);
    const hits = attempts.length >= misses && random.next() < HIT_CHANCE;
    const miss = hits ? undefined : drawNearMiss(puzzle, tried, random);
    if (!miss) return [...attempts, { expression: drawSolution(puzzle, random), value: puzzle.target, isRight: true }];
    attempts.push({ ...miss, isRight: false });
  }
  return attempts;
}

export const verdictMark = (isRight: boolean): string => (isRight ? "y" : "n");

function worked({ expression, isRight }: Attempt): WorkedAttempt {
  const reasoning = `${workedSteps(expression).join("\n")} ${verdictMark(isRight)}`;
  return { reasoning, answer: format(expression), isRight };
}

export function workedAttempts(puzzle: Puzzle, random: Random): WorkedAttempt[] {
  return drawAttempts(puzzle, random).map(worked);
}

const thinkingOf = (attempts: readonly WorkedAttempt[]): string =>
  `<think>${attempts.map(({ reasoning }) => reasoning).join("\n")}`;

const traceOf = (attempts: readonly WorkedAttempt[]): string =>
  `${thinkingOf(attempts)}</think><answer>${attempts[attempts.length - 1].answer}</answer>`;

export function searchTrace(puzzle: Puzzle, random: Random): string {
  return traceOf(workedAttempts(puzzle, random));
}

/** Teaches going on after many misses. Those are only context, or the policy would learn to miss more often. */
export function longSearchTurns(puzzle: Puzzle, random: Random): ScriptedTurn[] {
  const misses = random.integer(LONG_SEARCH.fewestMisses, LONG_SEARCH.attempts);
  const attempts = drawAttempts(puzzle, random, LONG_SEARCH.attempts, misses).map(worked);
  const given = thinkingOf(attempts.slice(0, misses).filter(({ isRight }) => !isRight));
  return [
    { role: "policy", text: given, trained: false },
    { role: "policy", text: traceOf(attempts).slice(given.length) },
  ];
}

/** A filler asks nothing, so its answer cannot be judged. */
function checkOf(
  { value, isRight }: Attempt,
  { target }: Puzzle,
  { isFiller, isFalse = false }: { isFiller: boolean; isFalse?: boolean },
  random: Random,
): RatedPair {
  const reflect = isRight === isFalse ? "No" : "Yes";
  if (isFiller) return { ask: random.pick(FILLERS), reflect, relevance: 0, quality: 0 };
  return { ask: `${value}=${target}?`, reflect, relevance: 1, quality: isFalse ? -1 : 1 };
}

/** A search with each check as a question and its answer. */
export function askRetryTrace(puzzle: Puzzle, random: Random, fillerRate: number): string {
  const attempts = drawAttempts(puzzle, random);
  const reasoning = attempts.map((attempt) => {
    const check = checkOf(attempt, puzzle, { isFiller: random.next() < fillerRate }, random);
    return workedSteps(attempt.expression).join("\n") + writePair(check);
  });
  return `<think>${reasoning.join("")}</think><answer>${format(attempts[attempts.length - 1].expression)}</answer>`;
}

/** The checks of such a search, some of them answered falsely, with the scores that a judge should give. */
export function ratedChecks(puzzle: Puzzle, fillerRate: number, random: Random): RatedPair[] {
  return drawAttempts(puzzle, random).map((attempt) => {
    const faults = { isFiller: random.next() < fillerRate, isFalse: random.next() < FALSE_CHECK_CHANCE };
    return checkOf(attempt, puzzle, faults, random);
  });
}
