import { REWARDS } from "../services/verifier/registry.js";
import { fallback } from "../services/verifier/rewards/fallback.js";
import { route } from "../services/verifier/rewards/route.js";
import { Environments } from "../shared/episodes/environments/catalog.js";
import { readingSchema } from "../shared/reading/settings.js";
import type { RewardDefinition } from "../shared/rewards/definition.js";
import { MODEL_REWARDS } from "../shared/rewards/model-rewards.js";
import { fieldsOf, fieldTable } from "./fields.js";
import { code, page, sentence, table } from "./markdown.js";

const ALL = [...REWARDS, route, fallback, ...MODEL_REWARDS.values()] as RewardDefinition[];

const topLevel = (reward: RewardDefinition): string[] =>
  fieldsOf(reward.task).flatMap(({ name }) => (/^\w+$/.test(name) ? [code(name)] : []));

function section(reward: RewardDefinition): string {
  const { name, description, parameters, example } = reward;
  const fields = topLevel(reward);
  const { parameters: given, ...item } = example ?? {};
  const request = { reward: given ? { name, ...given } : name, items: [item] };
  const parts = [
    `## ${code(name)}`,
    sentence(description) + (fields.length > 0 ? ` It reads the task's ${fields.join(", ")}.` : ""),
    fieldTable("Parameter", fieldsOf(parameters)),
    example && `\`\`\`json\n${JSON.stringify(request)}\n\`\`\``,
  ];
  return parts.filter(Boolean).join("\n\n");
}

export function rewardsPage(): string {
  const overview = ALL.map(({ name, description }) => [`[${code(name)}](#${name})`, description]);
  return page(
    "Rewards and their parameters",
    "A reward is named as `math`, or with parameters as `{name: math, extract: lenient}`. Where an example is shown, it is a request to\n" +
      "`POST /v1/rewards` that earns full marks. [Rewards](../rewards.md) explains requests and results, and how each reward works.",
    table(["Reward", "What it pays for"], overview),
    "## Every reward",
    "These say [how a completion is parted](../reasoning.md#settings) into its reasoning and its reply.",
    fieldTable("Parameter", fieldsOf(readingSchema)),
    ...ALL.map(section),
  );
}

export async function environmentsPage(): Promise<string> {
  const { kinds } = await Environments.load();
  return page(
    "Environments and their parameters",
    "A recipe names its environment as `tools`, or with parameters as `{name: tools, max_calls: 4}`.\n[Environments](../environments.md) explains each.",
    ...[...kinds.values()].flatMap(({ name, description, parameters }) => [
      `## ${code(name)}`,
      sentence(description),
      fieldTable("Parameter", fieldsOf(parameters)),
    ]),
  );
}
