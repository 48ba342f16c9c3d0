import { z } from "zod";
import type { Task } from "../../../contracts/rewards.js";
import { RewardloopError } from "../../../util/errors.js";
import type { Random } from "../../../util/random.js";
import type { ActionTally, DecisionProcess, Move } from "../../decision-process.js";
import { defineEnvironment, type Episode, turnsOfMoves } from "../../environment.js";
import { type Expression, evaluate } from "../expression.js";
import { levelOf } from "../levels.js";
import { puzzleOf } from "../puzzle.js";
import { drawSolution } from "../traces/solutions.js";
import {
  actionValue,
  describeState,
  execute,
  initialState,
  isOver,
  isWon,
  legalActions,
  type State,
  stateKey,
} from "./process.js";

/** Exact values visit every continuation. */
const MAX_NUMBERS = 5;
const FIRST_HARD_LEVEL = 7;

const PICK_STOP = ["</pick>"];

function picksOf(expression: Expression): string[] {
  if (expression.kind !== "operation") return [];
  const { left, right, operator } = expression;
  return [...picksOf(left), ...picksOf(right), `<pick>${evaluate(left)}, ${evaluate(right)}, ${operator}</pick>`];
}

function solverPath(task: Task, random: Random): Move<State>[] {
  const puzzle = puzzleOf(task);
  let next = initialState(puzzle);
  return picksOf(drawSolution(puzzle, random)).map((text) => {
    const state = next;
    next = execute(state, text) as State;
    return { state, text, next };
  });
}

export const countdownProcess: DecisionProcess<State> = {
  initialState: (task) => initialState(puzzleOf(task)),
  execute,
  legalActions,
  actionValue,
  isOver,
  isWon,
  stateKey,
  describeState,
  solverPath,
  isHard: ({ level }) => Number(level) >= FIRST_HARD_LEVEL,
};

export const decision = defineEnvironment({
  name: "decision",
  description:
    "Countdown a move at a time: the policy picks two numbers and an operator, and an executor replaces them.",
  parameters: z.strictObject({
    max_rejections: z
      .int()
      .min(0)
      .max(100)
      .default(2)
      .describe("Illegal picks that are answered with the reason; one more ends the episode"),
    turn_tokens: z.int().min(1).default(32).describe("The most tokens that the policy may write in one turn"),
  }),

  create: ({ max_rejections, turn_tokens }, { messagesFor }) => ({
    stop: PICK_STOP,
    turnTokens: turn_tokens,
    prompt: messagesFor,
    pose(task) {
      const puzzle = puzzleOf(task);
      if (puzzle.numbers.length >= 2 && puzzle.numbers.length <= MAX_NUMBERS)
        return { ...task, level: levelOf(puzzle) };
      throw new RewardloopError("invalid_task", `the decision process takes puzzles of 2 to ${MAX_NUMBERS} numbers`);
    },
    demonstrate: (task, random) => turnsOfMoves(countdownProcess, solverPath(task, random)),
    process: countdownProcess,

    start(task): Episode {
      let state = initialState(puzzleOf(task));
      const tally: ActionTally = { actions: 0, rejections: [] };
      return {
        step({ reply }) {
          tally.actions++;
          const outcome = execute(state, reply);
          if ("cause" in outcome) {
            tally.rejections.push(outcome.cause);
            if (tally.rejections.length > max_rejections) return undefined;
            return { role: "inline", text: `<observation>${outcome.message}</observation>` };
          }
          state = outcome;
          return { role: "inline", text: describeState(state), final: isOver(state) };
        },
        record: () => tally,
        // Only the executor answers, so a span that the policy wrote itself is never read.
        completion: (transcript) => (isOver(state) ? transcript : transcript.replaceAll("<answer>", "[answer]")),
      };
    },
  }),
});
