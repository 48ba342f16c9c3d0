import type { Reward } from "./reward.js";
import { arithmeticSteps } from "./rewards/arithmetic-steps.js";
import { choice } from "./rewards/choice.js";
import { codeTests } from "./rewards/code-tests.js";
import { countdown } from "./rewards/countdown.js";
import { countdownAst } from "./rewards/countdown-ast.js";
import { countdownProgram } from "./rewards/countdown-program.js";
import { decisionSteps } from "./rewards/decision-steps.js";
import { format } from "./rewards/format.js";
import { instructions } from "./rewards/instructions.js";
import { jsonSchema } from "./rewards/json-schema.js";
import { length } from "./rewards/length.js";
import { math } from "./rewards/math.js";
import { repetition } from "./rewards/repetition.js";
import { scienceSteps } from "./rewards/science-steps.js";
import { sql } from "./rewards/sql.js";
import { structuredQa } from "./rewards/structured-qa.js";
import { weightedSum } from "./rewards/sum.js";
import { textMatch } from "./rewards/text-match.js";
import { timeBudget } from "./rewards/time-budget.js";
import { toolBudget } from "./rewards/tool-budget.js";
import { toolCalls } from "./rewards/tool-calls.js";
import { toolCost } from "./rewards/tool-cost.js";

/** A reward listed here appears in the API, the docs page and the registry-wide tests. */
export const REWARDS: readonly Reward[] = [
  countdown,
  countdownAst,
  countdownProgram,
  math,
  toolCost,
  toolBudget,
  timeBudget,
  structuredQa,
  decisionSteps,
  scienceSteps,
  arithmeticSteps,
  codeTests,
  weightedSum,
  choice,
  textMatch,
  instructions,
  format,
  length,
  repetition,
  jsonSchema,
  toolCalls,
  sql,
];

/** A user's reward or preset takes the place of a bundled one of these names, since it may be the older of the two. */
export const REPLACEABLE: ReadonlySet<string> = new Set([
  "route",
  "fallback",
  "choice",
  "text_match",
  "instructions",
  "format",
  "length",
  "repetition",
  "json_schema",
  "tool_calls",
  "sql",
  "judge_answer",
  "judge_criteria",
  "judge_pairwise",
  "reward_model",
]);
