import { stat } from "node:fs/promises";
import { JudgeClient } from "../../shared/client/rewards.js";
import { SandboxClient } from "../../shared/client/sandbox.js";
import { solveRoute } from "../../shared/contracts/countdown.js";
import { inspectRewardRoute, sameAnswersRoute } from "../../shared/contracts/rewards.js";
import { Catalog } from "../../shared/rewards/catalog.js";
import type { RewardDefinition } from "../../shared/rewards/definition.js";
import { MODEL_REWARDS } from "../../shared/rewards/model-rewards.js";
import { addRewardRoutes } from "../../shared/rewards/routes.js";
import { addPage } from "../../shared/service/page.js";
import { Service } from "../../shared/service/service.js";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";
import { type Config, readConfig } from "./config.js";
import { loadRewards } from "./custom-rewards.js";
import { withBundled } from "./decisions/bundled-rulebooks.js";
import { addDialects } from "./dialects/routes.js";
import { Grader } from "./engine/grader.js";
import { Pool } from "./engine/pool.js";
import { findSameAnswers } from "./engine/votes.js";
import { inspect } from "./inspection.js";
import { addJournal } from "./journal/journal.js";
import { REPLACEABLE, REWARDS } from "./registry.js";
import { fallback } from "./rewards/fallback.js";
import { route } from "./rewards/route.js";
import type { VerifierSettings } from "./settings.js";

/** A bad preset stops the service from starting, and not a run hours later. */
async function openCatalog({ modules, presets }: Config, source?: string): Promise<Catalog> {
  const loaded = await loadRewards(modules);
  const rewards = new Map<string, RewardDefinition>(loaded);
  for (const reward of [...MODEL_REWARDS.values(), route, fallback])
    if (!loaded.has(reward.name) || !REPLACEABLE.has(reward.name)) rewards.set(reward.name, reward);
  for (const name of presets.keys()) {
    const own = loaded.get(name);
    if (REPLACEABLE.has(name) && (!own || REWARDS.includes(own))) rewards.delete(name);
  }
  const catalog = new Catalog(rewards, presets);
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

async function checkedFolder(folder: string | undefined): Promise<string | undefined> {
  if (folder === undefined) return undefined;
  const found = await stat(folder).catch(() => undefined);
  if (!found?.isDirectory()) throw new RewardloopError("invalid_config", `--database-dir ${folder} is not a folder`);
  return folder;
}

export async function createService(settings: VerifierSettings): Promise<Service> {
  const service = new Service("verifier", settings);
  const config = await readConfig(settings.config);
  const catalog = await openCatalog(config, settings.config);
  if (settings.gym_reward) catalog.plan(settings.gym_reward, "--gym-reward");
  const pool = new Pool(config, settings, service.registry);
  const connection = { apiKey: settings.api_key, timeoutSeconds: settings.request_timeout_seconds };
  const sandbox = new SandboxClient({ ...connection, url: settings.sandbox_url });
  const judge = new JudgeClient({ ...connection, url: settings.judge_url });
  const grader = new Grader(pool, sandbox, judge, config, await checkedFolder(settings.database_dir));
  // Just after it is ready, so that the threads do not take the cores from its own start.
  service.beforeReady(async () => void setImmediate(() => pool.warmUp()));
  service.afterDrain(() => pool.close());

  addPage(service, "verifier");
  const scoreRows = addRewardRoutes(
    service,
    {
      catalog,
      rulebooks: () => withBundled(config.rulebooks),
      grade: (...request) => grader.grade(...request),
      onScored: await addJournal(service, settings),
    },
    settings,
  );
  addDialects(service, scoreRows, settings);
  service.route(sameAnswersRoute, async ({ body, signal }) => ({
    same_as: await findSameAnswers(pool, catalog.plan(body.reward), body.items, signal),
  }));
  service.route(inspectRewardRoute, ({ body }) => inspect(catalog.plan(body.reward), catalog, config));
  service.route(solveRoute, ({ body, signal }) => pool.run("analyse", body, signal));
  return service;
}
