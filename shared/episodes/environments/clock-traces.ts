/** Warm-start traces for the clock environment. */
import type { Task } from "../../contracts/rewards.js";
import type { Observation, ScriptedTurn } from "../../domains/environment.js";
import { domainOf } from "../../domains/lookup.js";
import type { Random } from "../../util/random.js";
import { noTraces } from "./posing.js";

/** A trace answers once it has used between these shares of its budget, which leaves RL a pace to learn. */
const TRACE_PACE = [0.3, 1];
/** How often a right attempt is worked again while there is time, so that RL can learn to fill a budget. */
const RECHECK_CHANCE = 0.25;

interface Script {
  task: Task;
  random: Random;
  budget: number;
  maxTurns: number;
  elapsed(): number;
  /** Charges for a turn, and gives the clock's message, or nothing if the episode is over. */
  endTurn(text: string): Observation | undefined;
}

/** A worked solution in each turn, and then the last one's answer. */
function solutions({ task, random, budget, maxTurns, elapsed, endTurn }: Script): ScriptedTurn[] {
  const commitAt = budget * (TRACE_PACE[0] + (TRACE_PACE[1] - TRACE_PACE[0]) * random.next());
  const turns: ScriptedTurn[] = [];
  let answer = "";
  for (let turn = 0; ; turn++) {
    if (answer && (elapsed() >= commitAt || turn === maxTurns - 1)) return [...turns, { role: "policy", text: answer }];
    const solution = domainOf(task)?.workedSolution?.(task, random);
    if (!solution) throw noTraces("clock");
    const text = `<think>${solution.reasoning}</think>`;
    answer = `<answer>${solution.answer}</answer>`;
    const observation = endTurn(text);
    if (!observation) return [...turns, { role: "policy", text: text + answer }];
    turns.push({ role: "policy", text }, observation);
  }
}

/** An attempt in each turn, until one is right or the time left is too short for another. */
function retry({ task, random, budget, maxTurns, elapsed, endTurn }: Script): ScriptedTurn[] {
  const attempts = domainOf(task)?.workedAttempts?.(task, random);
  if (!attempts) throw noTraces("clock");
  const turns: ScriptedTurn[] = [];
  for (let turn = 1; ; turn++) {
    const attempt = attempts[Math.min(turn, attempts.length) - 1];
    const text = `<think>${attempt.reasoning}</think>`;
    const answer = `<answer>${attempt.answer}</answer>`;
    const observation = endTurn(text);
    if (!observation) return [...turns, { role: "policy", text: text + answer }];
    turns.push({ role: "policy", text }, observation);
    const hasTime = turn < maxTurns - 1 && elapsed() + elapsed() / turn <= budget;
    const hasMore = attempt.isRight ? random.next() < RECHECK_CHANCE : turn < attempts.length;
    if (!hasTime || !hasMore) return [...turns, { role: "policy", text: answer }];
  }
}

export const CLOCK_TRACES = { solutions, retry };
