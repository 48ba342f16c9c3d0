/** The rewards contract, as the verifier and the judge both serve it. */

import { z } from "zod";
import {
  listRewardsRoute,
  type RewardInfo,
  type RewardResult,
  type RewardSpec,
  type RowsReply,
  scoreRoute,
  scoreRowsRoute,
  streamRoute,
} from "../contracts/rewards.js";
import { readingSchema } from "../reading/settings.js";
import type { ColumnMapping } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import { gaugeOf } from "../service/gauge.js";
import { MessageSockets } from "../service/message-sockets.js";
import { toJsonSchema } from "../service/openapi.js";
import type { Service } from "../service/service.js";
import { RewardloopError } from "../util/errors.js";
import { toJsonBytes } from "../util/json-bytes.js";
import { type Catalog, needsWholeGroups, type Plan } from "./catalog.js";
import type { RewardCall, RewardDefinition } from "./definition.js";
import { RewardMetrics } from "./metrics.js";
import { scoreRows } from "./rows.js";
import { type Scorer, scoringProtocol } from "./stream.js";

export interface ScoredBatch {
  job?: string;
  /** The name of the reward or preset. */
  reward: string;
  items: readonly unknown[];
  results: readonly RewardResult[];
}

export interface RewardSource<Reward extends RewardDefinition> {
  catalog: Catalog<Reward>;
  rulebooks?(): ReadonlyMap<string, unknown>;
  /** For the API's page, where the usual one does not apply. */
  example?: typeof scoreRoute.example;
  /** One result for each item, in order. */
  grade(plan: Plan<Reward>, items: readonly unknown[], call: RewardCall): Promise<RewardResult[]>;
  onScored?(batch: ScoredBatch): void;
}

export type RowScorer = (
  reward: RewardSpec,
  rows: readonly Row[],
  call: RewardCall,
  options?: { columns?: ColumnMapping; partial_groups?: boolean },
) => Promise<RowsReply>;

/** With those that every reward takes. */
function allParameters({ parameters }: Pick<RewardDefinition, "parameters">): z.ZodObject {
  return z.strictObject({ ...readingSchema.shape, ...parameters.shape });
}

function describeReward({ name, description, parameters, task, episode, example }: RewardDefinition): RewardInfo {
  const { parameters: needed, ...item } = example ?? { completion: "", task: {} };
  return {
    name,
    description,
    parameters: toJsonSchema(allParameters({ parameters })),
    task: toJsonSchema(task),
    episode: episode && toJsonSchema(episode),
    example: { reward: needed ? { name, ...needed } : name, items: example ? [item] : [] },
  };
}

/** Returns the way to score rows, with its limit and metrics, for the service's other routes. */
export function addRewardRoutes<Reward extends RewardDefinition>(
  service: Service,
  { catalog, rulebooks, example, grade, onScored }: RewardSource<Reward>,
  settings: { max_queued_items: number; drain_seconds: number },
): RowScorer {
  const metrics = new RewardMetrics(service.registry);
  // Prometheus sees no rise in a series' first sample, so each starts at 0.
  for (const label of [...catalog.rewards.keys(), ...catalog.presets.keys()]) metrics.record(label, []);
  let underWay = 0;
  gaugeOf(service.registry, "rewardloop_queued_items", "Items being scored or waiting to be", () => underWay);

  async function scorePlan(
    plan: Plan<Reward>,
    items: readonly unknown[],
    { signal, requestId, job }: RewardCall,
    hasPartialGroups = false,
  ): Promise<RewardResult[]> {
    if (hasPartialGroups && needsWholeGroups(plan, items))
      throw new RewardloopError(
        "needs_group",
        `${plan.label} compares the items of a group, so a group cannot be split`,
      );
    if (underWay > 0 && underWay + items.length > settings.max_queued_items)
      throw new RewardloopError(
        "overloaded",
        `${underWay} items are already under way; retry, or raise max_queued_items`,
        503,
      );
    underWay += items.length;
    try {
      const results = await grade(plan, items, { signal, requestId });
      metrics.record(plan.label, results);
      onScored?.({ job, reward: plan.label, items, results });
      return results;
    } finally {
      underWay -= items.length;
    }
  }
  const score: Scorer = async (reward, items, call) => scorePlan(catalog.plan(reward), items, call);
  const rowScorer: RowScorer = async (reward, rows, call, { columns = {}, partial_groups } = {}) => {
    const plan = catalog.plan(reward);
    return scoreRows({ catalog, plan }, rows, columns, call.signal, (items) =>
      scorePlan(plan, items, call, partial_groups),
    );
  };

  service.jsonTextRoute({ ...scoreRoute, example: example ?? scoreRoute.example }, async ({ body, ...call }) =>
    toJsonBytes({ results: await scorePlan(catalog.plan(body.reward), body.items, call, body.partial_groups) }),
  );
  const rowsExample = example && { reward: example.reward, rows: example.items };
  service.route({ ...scoreRowsRoute, example: rowsExample ?? scoreRowsRoute.example }, ({ body, ...call }) =>
    rowScorer(body.reward, body.rows, call, body),
  );
  service.route(listRewardsRoute, () => ({
    rewards: [...catalog.rewards.values()].map(describeReward),
    presets: Object.fromEntries(catalog.presets),
    rulebooks: Object.fromEntries(rulebooks?.() ?? []),
  }));
  const streams = new MessageSockets(scoringProtocol(catalog, score));
  service.beforeDrain(() => streams.drain(settings.drain_seconds));
  service.socket(
    streamRoute,
    async ({ log, job }) =>
      (socket) =>
        streams.serve(socket, log, job),
  );
  for (const { name, description, parameters, task, episode } of catalog.rewards.values()) {
    service.document(`${name}.parameters`, allParameters({ parameters }).describe(description));
    service.document(`${name}.task`, task);
    if (episode) service.document(`${name}.episode`, episode);
  }
  return rowScorer;
}
