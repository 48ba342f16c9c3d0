/** Holds a run against the engine behind the policy or the reference. */
import type { StepCall } from "../../../../shared/client/step-call.js";
import type { EngineCheck, Finding } from "../../../../shared/contracts/checks.js";
import { MAIN_MODEL } from "../../../../shared/contracts/stages.js";
import { checkEach, surelyFits } from "../../../../shared/episodes/evaluation/checks.js";
import { pose } from "../../../../shared/episodes/rollouts/driver.js";
import { cacheTokens } from "../../../../shared/model/inference/page-pool.js";
import { fingerprintOf } from "../../../../shared/model/storage/versions.js";
import type { RunContext } from "../../stages/context.js";
import { type PlannedModel, tasksOf, type Use } from "./needs.js";

export type EngineService = "policy" | "reference";
type Vllm = NonNullable<EngineCheck["vllm"]>;

export interface EngineReport {
  findings: Finding[];
  /** Set if only the learner can tell whether vLLM has this model: the gap that is allowed between the two. */
  tolerance?: number;
}

const listed = (uses: readonly Use[]): string => [...new Set(uses.map(({ by }) => by))].join(" and ");

/** The longest prompt with its completion, or 0 if none comes near `limit`. */
async function longestSequence(run: RunContext, uses: readonly Use[], limit: number, call: StepCall): Promise<number> {
  let longest = 0;
  for (const use of uses) {
    const { context, rows } = await tasksOf(run, use, call);
    const { sampler, environment, scenario } = context;
    await checkEach(rows, call.signal, (row) => {
      const task = pose(environment, row.task);
      if (surelyFits(context, task, scenario.max_tokens, limit)) return;
      longest = Math.max(longest, sampler.encode(environment.prompt(task)).tokenIds.length + scenario.max_tokens);
    });
  }
  return longest;
}

async function lengthFindings(
  run: RunContext,
  service: EngineService,
  { model: { config } }: PlannedModel,
  uses: readonly Use[],
  { vllm, cache_mb }: EngineCheck,
  call: StepCall,
): Promise<Finding[]> {
  const limit = vllm ? (vllm.max_model_len ?? Infinity) : cacheTokens(config, cache_mb * 2 ** 20);
  // The model's own limit is checked with the recipe.
  if (limit >= config.maxPositions) return [];
  // To score a text, vLLM writes one token after it.
  const extra = Number(vllm !== undefined && service === "reference");
  const needed = extra + (await longestSequence(run, uses, limit - extra, call));
  if (needed <= limit) return [];
  const holder = vllm ? `the ${service}'s vLLM takes` : `the ${service}'s cache holds`;
  const raise = vllm ? `start it with --max-model-len ${needed} or more` : "raise its --cache-mb";
  const problem = `the longest prompt and max_tokens come to ${needed} tokens, and ${holder} ${limit}`;
  return [{ code: "too_long", problem, cure: `${raise}, or lower max_tokens` }];
}

function modeFindings(service: EngineService, uses: readonly Use[], { logprobs_mode }: Vllm): Finding[] {
  const code = "unsupported_by_vllm";
  const tempered = uses.filter(({ temperature, isCut }) => temperature !== 1 || isCut);
  if (service === "policy") {
    if (tempered.length === 0 || logprobs_mode === "processed_logprobs") return [];
    const problem = `vLLM gives logprobs from before the temperature and cut-offs of ${listed(tempered)}`;
    return [{ code: "wrong_logprobs_mode", problem, cure: "start it with --logprobs-mode processed_logprobs" }];
  }
  const readers = uses.filter(({ readsHidden }) => readsHidden);
  const cure = "start the reference without --vllm-url";
  const findings: Finding[] = [];
  if (tempered.length > 0) {
    const problem = `vLLM scores given tokens only at temperature 1, and ${listed(tempered)} has another`;
    findings.push({ code, problem, cure: `set temperature to 1 or kl_weight to 0, or ${cure}` });
  }
  if (readers.length > 0)
    findings.push({ code, problem: `vLLM does not give the hidden states that ${listed(readers)} reads`, cure });
  return findings;
}

function baseFindings(
  service: EngineService,
  { name, model, adapter }: PlannedModel,
  check: EngineCheck,
  fingerprint?: string,
): Finding[] {
  const { refusal } = model.config;
  const subject = name === MAIN_MODEL ? "the recipe's model" : `the model "${name}"`;
  if (!check.vllm) {
    const problem = `the ${service}'s built-in engine cannot run ${subject}: ${refusal?.message}`;
    return refusal ? [{ code: refusal.code, problem, cure: `start the ${service} with --vllm-url` }] : [];
  }
  const code = "unsupported_by_vllm";
  if (!adapter) {
    const key = name === MAIN_MODEL ? "lora" : `models.${name}.lora`;
    const problem = `${subject} has every weight trained, and vLLM can load only adapters`;
    return [{ code, problem, cure: `add --set ${key}.rank=32, or leave out --vllm-url` }];
  }
  if (fingerprint === check.vllm.fingerprint) return [];
  const problem = `${subject} is not the ${service}'s ${check.model}, and vLLM can load only adapters of that`;
  return [{ code, problem, cure: `train ${check.model}, or start the ${service} and vLLM with ${subject}` }];
}

export async function checkEngine(
  run: RunContext,
  service: EngineService,
  planned: PlannedModel,
  uses: readonly Use[],
  call: StepCall,
): Promise<EngineReport> {
  const { model, adapter } = planned;
  const tried = adapter && {
    fingerprint: fingerprintOf({ files: model.files, weights: adapter.base }),
    rank: adapter.lora.rank,
    target_modules: adapter.lora.target_modules,
  };
  const check = await run.clients[service].check({ adapter: tried }, call);
  const { vllm } = check;
  const findings = [
    ...baseFindings(service, planned, check, tried?.fingerprint),
    ...check.mismatches,
    ...(await lengthFindings(run, service, planned, uses, check, call)),
    ...(vllm ? modeFindings(service, uses, vllm) : []),
  ];
  return { findings, tolerance: vllm && !vllm.weights_compared ? vllm.tolerance : undefined };
}
