import { randomUUID } from "node:crypto";
import { Counter } from "prom-client";
import { completionsRoute, modelsRoute } from "../../shared/contracts/policy.js";
import { Service } from "../../shared/service/service.js";
import { ModelHost } from "../../shared/serving/model-host.js";
import type { ModelServiceSettings } from "../../shared/serving/settings.js";
import { complete } from "./completions.js";

const unixTime = (): number => Math.floor(Date.now() / 1000);

export async function createService(settings: ModelServiceSettings): Promise<Service> {
  const service = new Service("policy", settings);
  const host = await ModelHost.attach(service, settings, "generate");
  const startedAt = unixTime();
  const tokens = new Counter({
    name: "rewardloop_policy_tokens_total",
    help: "Tokens read and sampled",
    labelNames: ["kind"],
    registers: [service.registry],
  });

  service.route(completionsRoute, async ({ body, requestId, signal }) => {
    const { choices, usage } = await complete(await host.resolve(body.weights_version, requestId), body, signal);
    tokens.inc({ kind: "prompt" }, usage.prompt_tokens);
    tokens.inc({ kind: "completion" }, usage.completion_tokens);
    return {
      id: `cmpl-${randomUUID()}`,
      object: "text_completion" as const,
      created: unixTime(),
      model: host.name,
      weights_version: body.weights_version ?? null,
      choices,
      usage,
    };
  });

  service.route(modelsRoute, () => ({
    object: "list" as const,
    data: [
      {
        id: host.name,
        object: "model" as const,
        created: startedAt,
        owned_by: "rewardloop",
        max_model_len: host.base.config.maxPositions,
      },
    ],
  }));
  return service;
}
