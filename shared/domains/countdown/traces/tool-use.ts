/** Warm-start traces of tool use on Countdown. Each observation is what Python prints for that code. */

import type { Task } from "../../../contracts/rewards.js";
import type { ToolScript } from "../../domain.js";
import type { ScriptedTurn } from "../../environment.js";
import { type Expression, evaluate, format } from "../expression.js";
import { type Puzzle, puzzleOf } from "../puzzle.js";
import { drawAttempts, verdictMark } from "./attempts.js";
import { drawMiss, drawSolution, workedSteps } from "./solutions.js";

/** The share of traces with a budget in which every call fails, and the policy must answer unchecked. */
const STOP_AT_BUDGET_SHARE = 0.46;
const MAX_SEARCH_MISSES = 3;

type Script = ToolScript & { puzzle: Puzzle };

/** As Python computes it: in floats from the first division on. */
function pythonValue(expression: Expression): number {
  if (expression.kind !== "operation") return Number(format(expression));
  const left = pythonValue(expression.left);
  const right = pythonValue(expression.right);
  return { "+": left + right, "-": left - right, "*": left * right, "/": left / right }[expression.operator];
}

function printed(expression: Expression): string {
  const value = pythonValue(expression);
  return format(expression).includes("/") && Number.isInteger(value) ? `${value}.0` : `${value}`;
}

/** A miss claims the target, as a model's own mistakes do, so that only the observation gives it away. */
function reasoning(candidate: Expression, { puzzle }: Script, verdict = ""): string {
  return `<think>${verdict}${workedSteps(candidate)
    .join("\n")
    .replace(/=[^=]*$/, `=${puzzle.target}`)}</think>`;
}

interface Plan {
  misses: number;
  /** Whether the solution is run before it is given. */
  checks: boolean;
  /** Whether each observation is compared with the target in words. */
  compares?: boolean;
}

/** Misses are context and are not trained, or the policy would learn to make them. */
function trace(script: Script, { misses, checks, compares }: Plan): ScriptedTurn[] {
  const { puzzle, random, tag, observed } = script;
  const solution = drawSolution(puzzle, random);
  const wrong = Array.from({ length: misses }, () => drawMiss(puzzle, random)).filter((miss) => miss !== undefined);
  const turns: ScriptedTurn[] = [];
  let verdict = "";
  for (const candidate of checks ? [...wrong, solution] : wrong) {
    const code = compares ? format(candidate) : `print(${format(candidate)})`;
    turns.push(
      {
        role: "policy",
        text: `${reasoning(candidate, script, verdict)}<${tag}>${code}</${tag}>`,
        trained: candidate === solution,
      },
      { role: "inline", text: observed(printed(candidate)) },
    );
    if (compares) verdict = `${evaluate(candidate)}${candidate === solution ? "==" : "!="}${puzzle.target}\n`;
  }
  const closing = checks ? verdict && `<think>${verdict.trim()}</think>` : reasoning(solution, script);
  return [...turns, { role: "policy", text: `${closing}<answer>${format(solution)}</answer>` }];
}

/**
 * A call for each attempt, whose last result is left to the tool. Misses are near ones, and are trained.
 * When no call is left, or one fails, the attempt in hand is the answer.
 */
function retryTrace({ puzzle, random, tag, observed, budget, isBudgetStated, drawFailure }: Script): ScriptedTurn[] {
  const failure = drawFailure();
  const turns: ScriptedTurn[] = [];
  const answering = (lead: string, candidate: Expression): ScriptedTurn[] => [
    ...turns,
    { role: "policy", text: `${lead}<answer>${format(candidate)}</answer>` },
  ];
  const attempts = drawAttempts(puzzle, random);
  for (const [call, { expression }] of attempts.entries()) {
    const steps = workedSteps(expression)
      .join("\n")
      .replace(/=[^=]*$/, "");
    const thought = `<think>${call > 0 ? `${verdictMark(false)}\n` : ""}${steps}</think>`;
    if (isBudgetStated && call === budget) return answering(thought, expression);
    turns.push(
      { role: "policy", text: `${thought}<${tag}>${format(expression)}</${tag}>` },
      { role: "inline", text: observed(call === failure.call ? failure.output : printed(expression)) },
    );
    if (call === failure.call) return answering("", expression);
  }
  const { expression, isRight } = attempts[attempts.length - 1];
  return answering(`<think>${verdictMark(isRight)}</think>`, expression);
}

const TRACES = {
  retry: retryTrace,
  /** Staged recovery: test, compare with the target, and revise or answer. */
  recovery: (script: Script) => trace(script, { misses: script.random.integer(0, 2), checks: true, compares: true }),
  /** Trial and error, until a candidate prints the target. */
  search: (script: Script) => trace(script, { misses: script.random.integer(0, MAX_SEARCH_MISSES), checks: true }),
  /** Exactly as many calls as the budget allows. */
  budget(script: Script) {
    const checks = script.budget > 0 && script.random.next() >= STOP_AT_BUDGET_SHARE;
    return trace(script, { misses: script.budget - Number(checks), checks });
  },
};

export function toolTrace(task: Task, script: ToolScript): ScriptedTurn[] {
  return TRACES[script.kind]({ ...script, puzzle: puzzleOf(task) });
}
