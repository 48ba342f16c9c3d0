/** Speaks the reward protocols of OpenRLHF, slime and NeMo Gym. */
import { Counter } from "prom-client";
import {
  gymMetricsRoute,
  gymReverifyRoute,
  gymSeedRoute,
  gymVerifyRoute,
  openRlhfRoute,
  slimeRoute,
} from "../../../shared/contracts/dialects.js";
import type { RewardResult, Unscored } from "../../../shared/contracts/rewards.js";
import { RewardloopError } from "../../../shared/errors.js";
import { unscored } from "../../../shared/rewards/items.js";
import type { RowScorer } from "../../../shared/rewards/routes.js";
import type { RequestContext, Service } from "../../../shared/service/service.js";
import { mean, sum } from "../../../shared/statistics.js";
import type { VerifierSettings } from "../settings.js";
import { withoutEndTokens, withoutPrompt } from "./completion.js";

type Context = RequestContext<unknown>;
/** The number to send for a result, where a protocol cannot say "unscored". */
type Settle = (dialect: string, result: RewardResult, context: Context) => number;

const NO_PROMPT: Unscored = unscored("invalid_item", "the prompt was not found in the query, so it cannot be removed");

/** OpenRLHF makes a tensor of what it gets, and one of integers has no standard deviation. */
function floatJson(value: unknown): string {
  const asFloat = (number: string): string => (/[.e]/.test(number) ? number : `${number}.0`);
  // No key of these replies holds a digit.
  return JSON.stringify(value).replace(/\d[\d.e+-]*/g, asFloat);
}

function settler({ registry }: Service, { unscored_reward }: VerifierSettings): Settle {
  const count = new Counter({
    name: "rewardloop_dialect_unscored_total",
    help: "Unscored items for which another trainer got the unscored_reward setting, or an error",
    labelNames: ["dialect"],
    registers: [registry],
  });
  for (const dialect of ["openrlhf", "slime"]) count.inc({ dialect }, 0);
  return (dialect, result, { log }) => {
    if (result.reward !== null) return result.reward;
    count.inc({ dialect });
    if (unscored_reward === "error") throw new RewardloopError(result.error.code, result.error.message, 502);
    log.warn({ dialect, error: result.error }, `an unscored item was sent as ${unscored_reward}`);
    return unscored_reward;
  };
}

function addOpenRlhf(service: Service, score: RowScorer, settle: Settle): void {
  service.jsonTextRoute(openRlhfRoute, async (context) => {
    const { query, prompts, labels } = context.body;
    const completions = query.map((text, index) => withoutPrompt(text, prompts[index]));
    const rows = completions.map((text, index) => ({
      completion: text && withoutEndTokens(text),
      prompt: prompts[index],
      label: labels?.[index],
    }));
    const scored = await score(context.params.reward, rows, context);
    const results = scored.map((result, index) => (completions[index] === undefined ? NO_PROMPT : result));
    const flags = (holds: (result: RewardResult) => boolean): number[] => results.map(holds).map(Number);
    return floatJson({
      rewards: results.map((result) => settle("openrlhf", result, context)),
      scores: flags((result) => result.reward !== null && result.correct),
      extra_logs: {
        answered: flags((result) => result.reward !== null && result.answered),
        unscored: flags((result) => result.reward === null),
      },
    });
  });
}

function addSlime(service: Service, score: RowScorer, settle: Settle): void {
  service.jsonTextRoute(slimeRoute, async (context) => {
    const { prompt, response, label } = context.body;
    const row = { completion: withoutEndTokens(response), prompt, label };
    const [result] = await score(context.params.reward, [row], context);
    return floatJson(settle("slime", result, context));
  });
}

function addGym(service: Service, score: RowScorer, { gym_reward }: VerifierSettings): void {
  service.route(gymSeedRoute, () => ({}));
  service.jsonTextRoute(gymReverifyRoute, async () => JSON.stringify("stateless"));
  service.route(gymVerifyRoute, async (context) => {
    // A row that is scored again still holds its last result.
    const { _ng_failure_class, error, correct, reason, reward_components, ...request } = context.body;
    const { responses_create_params, response, reward_name, ...task } = request;
    const reward = reward_name ?? gym_reward;
    if (!reward)
      throw new RewardloopError("invalid_request", "name a reward in the row's reward_name, or with --gym-reward");
    const row = { ...task, completion: response.output, prompt: responses_create_params.input };
    const [result] = await score(reward, [row], context);
    // Gym keeps a row with a failure class out of its results, and tries it again.
    if (result.reward === null) return { ...request, reward: 0, _ng_failure_class: "unscored", error: result.error };
    return {
      ...request,
      reward: result.reward,
      reward_components: result.parts,
      correct: result.correct,
      reason: result.reason,
    };
  });
  service.route(gymMetricsRoute, ({ body }) => {
    const rows = body.verify_responses.filter((row) => !row._ng_failure_class);
    const means: Record<string, number> = {};
    if (rows.length > 0) {
      // Divided first, so that no sum overflows.
      means["mean/reward"] = sum(rows.map(({ reward }) => reward / rows.length));
      means["mean/correct"] = mean(rows.map(({ correct }) => Number(correct === true)));
    }
    return { group_level_metrics: [], agent_metrics: means, key_metrics: means };
  });
}

export function addDialects(service: Service, score: RowScorer, settings: VerifierSettings): void {
  const settle = settler(service, settings);
  addOpenRlhf(service, score, settle);
  addSlime(service, score, settle);
  addGym(service, score, settings);
}
