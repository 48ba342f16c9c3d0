/** How a model reward is computed. It takes a batch at once, so that a local model's runs always repeat. */
import type { z } from "zod";
import type { SandboxClient } from "../../shared/client/sandbox.js";
import type { Scored, Task } from "../../shared/contracts/rewards.js";
import type { Prompts } from "../../shared/judging/prompts.js";
import type { ReadItem, RewardCall, RewardDefinition } from "../../shared/rewards/definition.js";
import type { Outcome } from "./judge.js";
import type { JudgeModels } from "./models.js";

export interface JudgeContext {
  models: JudgeModels;
  prompts: Prompts;
  sandbox: SandboxClient;
  call: RewardCall;
}

export type JudgedItem = ReadItem<Task>;
export type BatchScorer = (items: readonly JudgedItem[]) => Promise<Outcome<Scored>[]>;

export interface ModelReward<Parameters extends z.ZodObject = z.ZodObject> extends RewardDefinition<Parameters> {
  /** Throwing here refuses the request. What the scorer throws leaves its items unscored. */
  prepare(parameters: z.output<Parameters>, context: JudgeContext): BatchScorer;
}

export function implement<Parameters extends z.ZodObject>(
  definition: RewardDefinition<Parameters>,
  prepare: ModelReward<Parameters>["prepare"],
): ModelReward<Parameters> {
  return { ...definition, prepare };
}

/** For a completion with nothing to judge, which needs no model. */
export function nothingToJudge(part: string, reason: string): Scored {
  return { reward: 0, correct: false, answered: false, parts: { [part]: 0 }, reason };
}
