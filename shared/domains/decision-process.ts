/** An environment whose states have exact values. A search over actions, and DPO on actions, need one. */
import type { Task } from "../contracts/rewards.js";
import type { Random } from "../util/random.js";

export type ValueKind = "binary" | "soft";

export interface Rejection {
  cause: string;
  message: string;
}

/** What the reward and the measures see of an episode. */
export type ActionTally = { actions: number; rejections: string[] };

export interface DecisionProcess<State extends object = object> {
  initialState(task: Task): State;
  /** The state after the action in `text`, or why there is none. */
  execute(state: State, text: string): State | Rejection;
  legalActions(state: State): { text: string; next: State }[];
  /** The value of an action that leads to `next`. It is positive only if the episode can still be won. */
  actionValue(next: State, kind: ValueKind): number;
  isOver(state: State): boolean;
  isWon(state: State): boolean;
  /** The same for states from which the same can be done. */
  stateKey(state: State): string;
  /** The observation that follows an action. */
  describeState(state: State): string;
  /** A winning episode: each action, with the states before and after it. */
  solverPath(task: Task, random: Random): Move<State>[];
  /** Whether a posed task's pairs count `hard_weight` times. */
  isHard(task: Task): boolean;
}

export interface Move<State> {
  state: State;
  text: string;
  next: State;
}

export function isRejection(outcome: object): outcome is Rejection {
  return "cause" in outcome;
}
