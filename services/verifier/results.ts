/** The results of a reward that pays 1 or nothing. */
import type { Scored } from "../../shared/contracts/rewards.js";
import { whyNoAnswer } from "../../shared/reading/answers.js";
import type { Reading } from "../../shared/reading/reading.js";
import type { Ranges } from "../../shared/rewards/definition.js";

export function allOrNothing(verdict?: string): Ranges {
  return { verdict, correct: [1, 1], wrong: [0, 0] };
}

export function paid(): Scored {
  return { reward: 1, correct: true, answered: true, parts: { answer: 1 } };
}

export function wrong(reason: string): Scored {
  return { reward: 0, correct: false, answered: true, parts: { answer: 0 }, reason };
}

export function undecided(reason: string): Scored {
  return { ...wrong(reason), undecided: true };
}

export function unanswered(reading: Reading, reason: string): Scored {
  return { ...wrong(reason), answered: false, ...whyNoAnswer(reading, reason) };
}
