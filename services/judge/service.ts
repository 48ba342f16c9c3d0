import { SandboxClient } from "../../shared/client/sandbox.js";
import type { Item, RewardResult, Scored } from "../../shared/contracts/rewards.js";
import { Prompts } from "../../shared/judging/prompts.js";
import { Catalog, type Plan } from "../../shared/rewards/catalog.js";
import { failure, readItem } from "../../shared/rewards/items.js";
import { addRewardRoutes } from "../../shared/rewards/routes.js";
import { Service } from "../../shared/service/service.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { asError, attempt, type Outcome, onSurvivors } from "./judge.js";
import { JudgeModels } from "./models.js";
import type { JudgeContext, JudgedItem, ModelReward } from "./reward.js";
import { answer } from "./rewards/answer.js";
import { criteria } from "./rewards/criteria.js";
import { generative } from "./rewards/generative.js";
import { pairwise } from "./rewards/pairwise.js";
import { qa } from "./rewards/qa.js";
import { hosted } from "./rewards/reward-model.js";
import { rubric } from "./rewards/rubric.js";
import { head, marker } from "./rewards/step-probabilities.js";
import type { JudgeSettings } from "./settings.js";

const REWARDS = [qa, rubric, generative, marker, head, answer, criteria, pairwise, hosted] as ModelReward[];
/** Beyond any judge's context. */
const MAX_ITEM_CHARACTERS = 1_000_000;

function checked({ reward, reader }: Plan<ModelReward>, item: unknown): JudgedItem {
  const read = readItem(reward, item, reader);
  if ("error" in read) throw new RewardloopError(read.error.code, read.error.message);
  if (read.completion.length + (read.prompt?.length ?? 0) <= MAX_ITEM_CHARACTERS) return read as JudgedItem;
  throw new RewardloopError("too_long", `the prompt and completion are over ${MAX_ITEM_CHARACTERS} characters`);
}

async function grade(
  plan: Plan<ModelReward>,
  items: readonly unknown[],
  context: JudgeContext,
): Promise<RewardResult[]> {
  const { reward, parameters } = plan;
  const { signal } = context.call;
  const score = reward.prepare(parameters, context);
  const read = await mapInTurns(items, signal, (item) => attempt(() => checked(plan, item)));
  const outcomes = await onSurvivors<JudgedItem, Scored>(read, (all) =>
    score(all).catch((error: unknown) => all.map((): Outcome<Scored> => asError(error))),
  );
  signal.throwIfAborted();
  return outcomes.map((outcome) => (outcome instanceof Error ? failure(reward, outcome) : outcome));
}

export async function createService(settings: JudgeSettings): Promise<Service> {
  const service = new Service("judge", settings);
  const resources = {
    prompts: await Prompts.load(settings.prompts_dir),
    models: await JudgeModels.attach(service, settings),
    sandbox: new SandboxClient({ url: settings.sandbox_url, apiKey: settings.api_key }),
  };
  const catalog = new Catalog(new Map(REWARDS.map((reward) => [reward.name, reward])), new Map());
  addRewardRoutes(
    service,
    {
      catalog,
      example: { reward: head.name, items: [head.example as Item] },
      grade: (plan, items, call) => grade(plan, items, { ...resources, call }),
    },
    settings,
  );
  return service;
}
