/** Countdown as a decision process: an exact executor, and exact values. */

import { lastSpan } from "../../../reading/spans.js";
import { excerpt } from "../../../util/errors.js";
import { Lru } from "../../../util/lru.js";
import { Rational } from "../../../util/rational.js";
import type { Rejection, ValueKind } from "../../decision-process.js";
import { type Expression, format, OPERATORS, type Operator, operate } from "../expression.js";
import type { Puzzle } from "../puzzle.js";

export interface State {
  target: number;
  /** Each with how it was made. */
  numbers: readonly { value: Rational; made: Expression }[];
}

const NUMBER = String.raw`\s*(-?\d{1,30}(?:/\d{1,30})?)\s*`;
const PICK = new RegExp(String.raw`^${NUMBER},${NUMBER},\s*([-+*/×÷−])\s*$`);
const SYMBOLS: Record<string, Operator> = { "×": "*", "÷": "/", "−": "-" };
const STEP_COST = 0.2;
const OPTION_BONUS = 0.05;

const completionCounts = new Lru<string, number>(2 ** 17);

export function initialState({ numbers, target }: Puzzle): State {
  return {
    target,
    numbers: numbers.map((number) => ({ value: Rational.of(number), made: { kind: "number", value: BigInt(number) } })),
  };
}

export const isOver = ({ numbers }: State): boolean => numbers.length === 1;
export const isWon = (state: State): boolean => isOver(state) && `${state.numbers[0].value}` === `${state.target}`;

/** The same for states that hold the same numbers. */
export function stateKey({ numbers, target }: State): string {
  return `${numbers.map(({ value }) => `${value}`).sort()} ${target}`;
}

/** What is left to do, or at the end, the answer that the picks add up to. */
export function describeState(state: State): string {
  if (isOver(state)) return `<answer>${format(state.numbers[0].made)}</answer>`;
  return `<observation>${state.numbers.map(({ value }) => value).join(" ")} -> ${state.target}</observation>`;
}

function combined(state: State, first: number, second: number, operator: Operator): State | undefined {
  const left = state.numbers[first];
  const right = state.numbers[second];
  const value = operate(operator, left.value, right.value);
  const rest = state.numbers.filter((_, index) => index !== first && index !== second);
  return (
    value && {
      ...state,
      numbers: [{ value, made: { kind: "operation", operator, left: left.made, right: right.made } }, ...rest],
    }
  );
}

/** The state after the last `<pick>` in `text`, or why there is none. */
export function execute(state: State, text: string): State | Rejection {
  const [, a, b, symbol] = PICK.exec((lastSpan(text, "pick") ?? "").slice(0, 200)) ?? [];
  if (!symbol) return { cause: "unreadable", message: "write a pick as A, B, operator" };
  const written = state.numbers.map(({ value }) => `${value}`);
  const first = written.indexOf(a);
  const second = written.findIndex((number, index) => number === b && index !== first);
  if (first < 0 || second < 0)
    return { cause: "unavailable", message: `${excerpt(first < 0 ? a : b)} is not available` };
  return (
    combined(state, first, second, SYMBOLS[symbol] ?? symbol) ?? { cause: "undefined", message: "division by zero" }
  );
}

/** Every distinct legal action. `a+b` and `b+a` are one. */
export function legalActions(state: State): { text: string; next: State }[] {
  const actions = new Map<string, State>();
  for (const [first, { value: a }] of state.numbers.entries()) {
    for (const [second, { value: b }] of state.numbers.entries()) {
      for (const operator of first === second ? [] : OPERATORS) {
        const isRepeat = "+*".includes(operator) && actions.has(`<pick>${b}, ${a}, ${operator}</pick>`);
        const next = isRepeat ? undefined : combined(state, first, second, operator);
        if (next) actions.set(`<pick>${a}, ${b}, ${operator}</pick>`, next);
      }
    }
  }
  return [...actions].map(([text, next]) => ({ text, next }));
}

/** How many sequences of actions win from here. */
export function completions(state: State): number {
  if (isOver(state)) return Number(isWon(state));
  return completionCounts.obtain(stateKey(state), () =>
    legalActions(state).reduce((count, { next }) => count + completions(next), 0),
  );
}

/** The value of an action that leads to `next`. */
export function actionValue(next: State, kind: ValueKind): number {
  const ways = completions(next);
  if (ways === 0 || kind === "binary") return Number(ways > 0);
  return 1 - STEP_COST * (next.numbers.length - 1) + OPTION_BONUS * Math.log1p(ways);
}
