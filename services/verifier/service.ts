import { Counter } from "prom-client";
import { listRewardsRoute, type RewardResult, scoreRoute } from "../../shared/contracts/rewards.js";
import { mapInTurns } from "../../shared/event-loop.js";
import { toJsonSchema } from "../../shared/service/openapi.js";
import { Service } from "../../shared/service/service.js";
import type { CommonSettings } from "../../shared/service/settings.js";
import { REWARDS } from "./registry.js";
import { graderFor } from "./scoring.js";

function countOutcomes(results: readonly RewardResult[]): Record<string, number> {
  const counts = { correct: 0, wrong: 0, unscored: 0 };
  for (const result of results) counts[result.reward === null ? "unscored" : result.correct ? "correct" : "wrong"]++;
  return counts;
}

export async function createService(settings: CommonSettings): Promise<Service> {
  const service = new Service("verifier", settings);
  const scored = new Counter({
    name: "rewardloop_rewards_total",
    help: "Items by reward and outcome: correct, wrong or unscored",
    labelNames: ["reward", "outcome"],
    registers: [service.registry],
  });

  service.route(scoreRoute, async ({ body, signal, log }) => {
    const grader = graderFor(body.reward, log);
    const results = await mapInTurns(body.items, signal, grader.grade);
    for (const [outcome, count] of Object.entries(countOutcomes(results)))
      scored.inc({ reward: grader.name, outcome }, count);
    return { results };
  });

  service.route(listRewardsRoute, () => ({
    rewards: REWARDS.map(({ name, description, parameters, task, example }) => ({
      name,
      description,
      parameters: toJsonSchema(parameters),
      task: toJsonSchema(task),
      example: { reward: name, items: [example] },
    })),
  }));

  for (const { name, description, parameters, task } of REWARDS) {
    service.document(`${name}.parameters`, parameters.describe(description));
    service.document(`${name}.task`, task);
  }
  return service;
}
