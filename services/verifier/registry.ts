import type { Reward } from "./reward.js";
import { arithmeticSteps } from "./rewards/arithmetic-steps.js";
import { codeTests } from "./rewards/code-tests.js";
import { countdown } from "./rewards/countdown.js";
import { countdownAst } from "./rewards/countdown-ast.js";
import { countdownProgram } from "./rewards/countdown-program.js";
import { decisionSteps } from "./rewards/decision-steps.js";
import { math } from "./rewards/math.js";
import { scienceSteps } from "./rewards/science-steps.js";
import { structuredQa } from "./rewards/structured-qa.js";
import { weightedSum } from "./rewards/sum.js";
import { timeBudget } from "./rewards/time-budget.js";
import { toolBudget } from "./rewards/tool-budget.js";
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
];
