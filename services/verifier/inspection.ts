/** What a reward is made of, for a trainer that must know whether it suits a stage and whether it has changed. */
import { createHash } from "node:crypto";
import type { RewardInspection, SumTerm } from "../../shared/contracts/rewards.js";
import type { Catalog, Plan } from "../../shared/rewards/catalog.js";
import { everyPlanIn, fieldsReadBy } from "../../shared/rewards/fields.js";
import { MODEL_REWARDS } from "../../shared/rewards/model-rewards.js";
import type { Config } from "./config.js";
import { REWARDS } from "./registry.js";
import { codeTests } from "./rewards/code-tests.js";
import { decisionSteps } from "./rewards/decision-steps.js";
import { fallback } from "./rewards/fallback.js";
import { route } from "./rewards/route.js";
import { weightedSum } from "./rewards/sum.js";

const BUNDLED = new Set<unknown>([...REWARDS, ...MODEL_REWARDS.values(), route, fallback]);

const RUN_CODE = [codeTests.name, "sql"];

/** A router that lists no rewards lets each item name any. */
const choosesAny = ({ choose, inner }: Plan): boolean => choose !== undefined && inner.length === 0;

const mayRunCode = (plan: Plan): boolean =>
  RUN_CODE.includes(plan.reward.name) || choosesAny(plan) || !BUNDLED.has(plan.reward);

function termsOf({ parameters, inner }: Plan): SumTerm[] {
  const terms = parameters.terms as { weight: number }[];
  return inner.map((term, index) => ({
    name: term.label,
    weight: terms[index].weight,
    // A user's own reward need not declare that it does.
    judges_answer: term.ranges.verdict !== undefined || !BUNDLED.has(term.reward),
    scores_steps_too:
      term.ranges.verdict !== undefined && everyPlanIn(term).some(({ reward }) => reward.scoresStepsToo),
  }));
}

/** So that the order in which a file lists its keys does not count. */
function withSortedKeys(_key: string, value: unknown): unknown {
  if (!(value instanceof Object) || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Only what the user wrote counts, so neither an upgrade nor an edit to some other preset changes it. */
function configUsedBy(
  plans: readonly Plan[],
  { presets, rulebooks, modules, origin }: Config,
): RewardInspection["config"] {
  if (!origin) return undefined;
  const mayUseAny = plans.some(choosesAny);
  const usesModules = mayUseAny || plans.some(({ reward }) => !BUNDLED.has(reward));
  const usesRulebooks = usesModules || plans.some(({ reward }) => reward.name === decisionSteps.name);
  const presetNames = mayUseAny ? [...presets.keys()] : plans.flatMap((plan) => plan.presets);
  const used = [
    ...presetNames.map((name) => [`preset ${name}`, presets.get(name)]),
    ...(usesRulebooks ? [...rulebooks].map(([name, rulebook]) => [`rulebook ${name}`, rulebook]) : []),
    ...(usesModules && modules.length > 0 ? [["modules", origin.modulesDigest]] : []),
  ];
  if (used.length === 0) return undefined;
  const text = JSON.stringify(Object.fromEntries(used), withSortedKeys);
  return { path: origin.path, digest: createHash("sha256").update(text).digest("hex") };
}

export function inspect(plan: Plan, catalog: Catalog, config: Config): RewardInspection {
  const plans = everyPlanIn(plan);
  return {
    sums: plans.filter(({ reward }) => reward.name === weightedSum.name).map(termsOf),
    fields: fieldsReadBy(plan, catalog),
    may_run_code: plans.some(mayRunCode),
    config: configUsedBy(plans, config),
  };
}
