import { SandboxClient } from "../../shared/client/sandbox.js";
import { solveRoute } from "../../shared/contracts/countdown.js";
import {
  listRewardsRoute,
  type RewardInfo,
  type RewardResult,
  type RewardSpec,
  scoreRoute,
  scoreRowsRoute,
  streamRoute,
} from "../../shared/contracts/rewards.js";
import { messageOf, RewardloopError } from "../../shared/errors.js";
import { mapInTurns } from "../../shared/event-loop.js";
import { type ColumnMapping, itemFromRow } from "../../shared/rows/columns.js";
import type { Row } from "../../shared/rows/row.js";
import { MessageSockets } from "../../shared/service/message-sockets.js";
import { toJsonSchema } from "../../shared/service/openapi.js";
import { Service } from "../../shared/service/service.js";
import { type Config, readConfig } from "./config.js";
import { loadRewards } from "./custom-rewards.js";
import { addDialects } from "./dialects/routes.js";
import { Catalog } from "./engine/catalog.js";
import { Grader } from "./engine/grader.js";
import { Pool } from "./engine/pool.js";
import type { Reward, Upstreams } from "./reward.js";
import type { VerifierSettings } from "./settings.js";
import { scoringProtocol } from "./stream.js";

function describeReward({ name, description, parameters, task, episode, example }: Reward): RewardInfo {
  const { parameters: needed, ...item } = example ?? { completion: "", task: {} };
  return {
    name,
    description,
    parameters: toJsonSchema(parameters),
    task: toJsonSchema(task),
    episode: episode && toJsonSchema(episode),
    example: { reward: needed ? { name, ...needed } : name, items: example ? [item] : [] },
  };
}

/** A bad preset stops the service from starting, and not a run hours later. */
async function openCatalog({ modules, presets }: Config, source?: string): Promise<Catalog> {
  const catalog = new Catalog(await loadRewards(modules), presets);
  for (const name of presets.keys()) {
    try {
      if (catalog.rewards.has(name)) throw new Error(`presets.${name} has the name of a reward; rename it`);
      catalog.plan(name, `presets.${name}`);
    } catch (error) {
      throw new RewardloopError("invalid_config", `${source}: ${messageOf(error)}`);
    }
  }
  return catalog;
}

export async function createService(settings: VerifierSettings): Promise<Service> {
  const service = new Service("verifier", settings);
  const config = await readConfig(settings.config);
  const catalog = await openCatalog(config, settings.config);
  if (settings.gym_reward) catalog.plan(settings.gym_reward, "--gym-reward");
  const pool = new Pool(config, settings, service.registry);
  const sandbox = new SandboxClient({
    url: settings.sandbox_url,
    apiKey: settings.api_key,
    timeoutSeconds: settings.request_timeout_seconds,
  });
  const grader = new Grader(pool, sandbox, config, settings.max_queued_items, service.registry);
  grader.announce([...catalog.rewards.keys(), ...catalog.presets.keys()]);
  const streams = new MessageSockets(scoringProtocol(catalog, grader));
  service.beforeReady(async () => pool.warmUp());
  service.beforeDrain(() => streams.drain(settings.drain_seconds));
  service.afterDrain(() => pool.close());

  service.route(scoreRoute, async ({ body, signal, requestId }) => ({
    results: await grader.grade(catalog.plan(body.reward), body.items, { signal, requestId }),
  }));
  async function scoreRows(
    reward: RewardSpec,
    rows: readonly Row[],
    { signal, requestId }: Upstreams["call"],
    columns?: ColumnMapping,
  ): Promise<RewardResult[]> {
    const plan = catalog.plan(reward);
    const items = await mapInTurns(rows, signal, (row) => itemFromRow(row, columns));
    return grader.grade(plan, items, { signal, requestId });
  }
  service.route(scoreRowsRoute, async ({ body, ...call }) => ({
    results: await scoreRows(body.reward, body.rows, call, body.columns),
  }));
  addDialects(service, scoreRows, settings);
  service.route(listRewardsRoute, () => ({
    rewards: [...catalog.rewards.values()].map(describeReward),
    presets: Object.fromEntries(config.presets),
    rulebooks: Object.fromEntries(config.rulebooks),
  }));
  service.socket(
    streamRoute,
    async ({ log }) =>
      (socket) =>
        streams.serve(socket, log),
  );
  service.route(solveRoute, ({ body, signal }) => pool.run("analyse", body, signal));

  for (const { name, description, parameters, task, episode } of catalog.rewards.values()) {
    service.document(`${name}.parameters`, parameters.describe(description));
    service.document(`${name}.task`, task);
    if (episode) service.document(`${name}.episode`, episode);
  }
  return service;
}
