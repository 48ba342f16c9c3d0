/** Speaks the reward protocols of OpenRLHF, slime and NeMo Gym. */
import {
  gymMetricsRoute,
  gymReverifyRoute,
  gymSeedRoute,
  gymVerifyRoute,
  openRlhfRoute,
  slimeRoute,
} from "../../../shared/contracts/dialects.js";
import type { RewardResult, RewardSpec, Unscored } from "../../../shared/contracts/rewards.js";
import { withoutTrailingTokens } from "../../../shared/reading/markers.js";
import { unscored } from "../../../shared/rewards/items.js";
import type { RowScorer } from "../../../shared/rewards/routes.js";
import type { Row } from "../../../shared/rows/row.js";
import { tidyJobName } from "../../../shared/service/job-name.js";
import type { RequestContext, Service } from "../../../shared/service/service.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { Lru } from "../../../shared/util/lru.js";
import { mean, sum } from "../../../shared/util/statistics.js";
import type { VerifierSettings } from "../settings.js";
import { withoutPrompt } from "./completion.js";
import { UnscoredPolicy } from "./unscored.js";

type Score = (reward: RewardSpec, rows: readonly Row[], context: RequestContext<unknown>) => Promise<RewardResult[]>;

/** The protocol says which these are, so no column of the data set competes with them. */
const OWN_COLUMNS = { completion: "completion", prompt: "prompt" };
const MAX_WARNINGS = 256;
const NO_PROMPT: Unscored = unscored("invalid_item", "the prompt was not found in the query, so it cannot be removed");

/** OpenRLHF makes a tensor of what it gets, and one of integers has no standard deviation. */
function floatJson(value: unknown): string {
  const asFloat = (number: string): string => (/[.e]/.test(number) ? number : `${number}.0`);
  // No key of these replies holds a digit.
  return JSON.stringify(value).replace(/\d[\d.e+-]*/g, asFloat);
}

/** These protocols cannot carry a warning, so each is logged, once. A job with no name takes the dialect's. */
function dialectScorer(score: RowScorer, dialect: string): Score {
  const logged = new Lru<string, boolean>(MAX_WARNINGS);
  return async (reward, rows, context) => {
    const call = { ...context, job: context.job ?? dialect };
    const { results, warnings = [] } = await score(reward, rows, call, { columns: OWN_COLUMNS });
    for (const warning of warnings) {
      logged.obtain(warning, () => {
        context.log.warn(warning);
        return true;
      });
    }
    return results;
  };
}

/** In a data set, true in a `label` is taken for a flag. Here it can only be the gold. */
function labelColumn(label: unknown): Row {
  return typeof label === "boolean" ? { label, ground_truth: label } : { label };
}

function addOpenRlhf(service: Service, score: Score, policy: UnscoredPolicy): void {
  service.jsonTextRoute(openRlhfRoute, async (context) => {
    const { query, prompts, labels } = context.body;
    const completions = query.map((text, index) => withoutPrompt(text, prompts[index]));
    const rows = completions.map((text, index) => ({
      completion: text && withoutTrailingTokens(text),
      prompt: prompts[index],
      ...labelColumn(labels?.[index]),
    }));
    const scored = await score(context.params.reward, rows, context);
    const results = scored.map((result, index) => (completions[index] === undefined ? NO_PROMPT : result));
    const flags = (holds: (result: RewardResult) => boolean): number[] => results.map(holds).map(Number);
    return floatJson({
      rewards: policy.settle("openrlhf", context.params.reward, results, context.log),
      scores: flags((result) => result.reward !== null && result.correct),
      extra_logs: {
        answered: flags((result) => result.reward !== null && result.answered),
        unscored: flags((result) => result.reward === null),
      },
    });
  });
}

function addSlime(service: Service, score: Score, policy: UnscoredPolicy): void {
  service.jsonTextRoute(slimeRoute, async (context) => {
    const { prompt, response, label, metadata } = context.body;
    const row = { completion: withoutTrailingTokens(response), prompt: prompt ?? "", ...labelColumn(label), metadata };
    const results = await score(context.params.reward, [row], context);
    const [reward] = policy.settle("slime", context.params.reward, results, context.log);
    return floatJson(reward);
  });
}

function addGym(service: Service, score: Score, { gym_reward }: VerifierSettings): void {
  service.route(gymSeedRoute, () => ({}));
  service.jsonTextRoute(gymReverifyRoute, async () => JSON.stringify("stateless"));
  service.route(gymVerifyRoute, async (context) => {
    // A row that is scored again still holds its last result.
    const { _ng_failure_class, error, correct, reason, reward_components, ...request } = context.body;
    const { responses_create_params, response, reward_name, ...task } = request;
    const reward = reward_name ?? gym_reward;
    if (!reward)
      throw new RewardloopError("invalid_request", "name a reward in the row's reward_name, or with --gym-reward");
    const row = { ...task, completion: response.output, prompt: responses_create_params.input ?? "" };
    // Gym builds its own URLs and headers, so a row may name the job.
    const job = context.job ?? tidyJobName(task.job_name);
    const [result] = await score(reward, [row], { ...context, job });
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

export function addDialects(service: Service, rowScorer: RowScorer, settings: VerifierSettings): void {
  const policy = new UnscoredPolicy(service.registry, settings);
  addOpenRlhf(service, dialectScorer(rowScorer, "openrlhf"), policy);
  addSlime(service, dialectScorer(rowScorer, "slime"), policy);
  addGym(service, dialectScorer(rowScorer, "nemo-gym"), settings);
}
