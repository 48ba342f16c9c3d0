import { EndpointClient } from "../../shared/client/endpoint.js";
import { PolicyClient } from "../../shared/client/policy.js";
import { JudgeClient, VerifierClient } from "../../shared/client/rewards.js";
import { SandboxClient } from "../../shared/client/sandbox.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Task } from "../../shared/contracts/rewards.js";
import type { ServiceName } from "../../shared/contracts/services.js";
import type { RolloutContext } from "../../shared/episodes/context.js";
import { Environments } from "../../shared/episodes/environments/catalog.js";
import { withAnswerIds } from "../../shared/episodes/evaluation/answer-ids.js";
import { checkHeldOut, checkSearchSettings } from "../../shared/episodes/evaluation/checks.js";
import { sampleTasks } from "../../shared/episodes/evaluation/held-out.js";
import type { Repeat } from "../../shared/episodes/evaluation/report.js";
import { EndpointSampler } from "../../shared/episodes/rollouts/endpoint-sampler.js";
import { PolicySampler, type Sampler, TEXT_ONLY } from "../../shared/episodes/rollouts/sampler.js";
import { servedDefinition } from "../../shared/episodes/rollouts/served-definition.js";
import type { RunFolder } from "../../shared/episodes/run-folder/run-folder.js";
import type { TaskSource } from "../../shared/episodes/tasks/source.js";
import { hashParts } from "../../shared/util/random.js";
import { usageError } from "../options.js";
import { ownFiles } from "../own-recipe.js";
import { needsJudge, privatePlan, type StackPlan, withStack } from "../stack.js";
import { StatusLine } from "../status-line.js";
import { PATIENT } from "../training-stack.js";
import { judgingFor } from "./judging.js";
import type { EvalOptions } from "./options.js";
import type { Target } from "./target.js";

export interface EvalJob {
  recipe: Recipe;
  /** The run whose other models the rewards may name. */
  run?: RunFolder;
  source: TaskSource;
  tasks: readonly Task[];
  options: EvalOptions;
  given: StackPlan["given"];
  signal: AbortSignal;
}

async function endpointSampler(url: string, { options, recipe, signal }: EvalJob): Promise<Sampler> {
  const client = new EndpointClient({
    url,
    apiKey: options.endpoint_key,
    retries: 8,
    timeoutSeconds: 1800,
    concurrency: options.concurrency,
    onAdapt: (message) => console.error(`Warning: ${message}.`),
  });
  const model = options.endpoint_model ?? (await client.onlyModel("--endpoint-model", { signal }));
  return new EndpointSampler(client, { model, chat_template_kwargs: recipe.chat_template_kwargs });
}

function withProgress(sampler: Sampler, report: (samples: number) => void): Sampler {
  const sample: Sampler["sample"] = async (...request) => {
    const generations = await sampler.sample(...request);
    report(generations.length);
    return generations;
  };
  return Object.assign(Object.create(sampler), { sample });
}

/** Samples every task once for each seed, on services that last as long as that takes. */
export async function sampleTarget(target: Target, job: EvalJob): Promise<Repeat[]> {
  const { source, tasks, options, given, signal } = job;
  const { recipe, settings } = judgingFor(target, job.recipe, options, job.run);
  const { first_wrong_step, search, selector } = recipe.eval;
  checkSearchSettings(recipe);
  if ("endpoint" in target && search && search.method !== "actions")
    throw usageError("a search over steps continues the model's own text, so TARGET must be a model or a run");
  const model = "model" in target && !first_wrong_step ? target.model : undefined;
  const services: ServiceName[] = ["verifier", "sandbox"];
  if (model) services.push("policy");
  if (needsJudge([recipe.reward, selector], options)) services.push("judge");
  const plan = privatePlan(options, { ...PATIENT, ...given, ...settings, ...(model && { model }) });
  const environments = await Environments.load(options.environments);
  const line = new StatusLine();
  return withStack({ ...plan, services }, async ({ urls, apiKey }) => {
    const connection = {
      apiKey,
      retrySeconds: 60,
      timeoutSeconds: Number(PATIENT.request_timeout_seconds),
    };
    const policy = new PolicyClient({ ...connection, url: urls.policy });
    const call = { signal, requestId: "eval" };
    const sampler = model
      ? new PolicySampler(await servedDefinition(policy, undefined, call), policy, recipe.chat_template_kwargs)
      : "endpoint" in target && !first_wrong_step
        ? await endpointSampler(target.endpoint, job)
        : { ...TEXT_ONLY, sample: async () => [] };
    const sandbox = new SandboxClient({ url: urls.sandbox, apiKey });
    let sampled = 0;
    const context: RolloutContext = {
      scenario: recipe,
      environment: await environments.open(recipe, { sandbox, files: ownFiles(recipe) }),
      sampler: withProgress(sampler, (count) => {
        sampled += count;
        if (line.redraws) line.show(`${target.name}: ${sampled} completions`);
      }),
      clients: {
        sandbox,
        judge: new JudgeClient({ ...connection, url: urls.judge }),
        verifier: new VerifierClient({ ...connection, url: urls.verifier }),
      },
    };
    await checkHeldOut(context, recipe.eval, { source, tasks }, call);
    const repeats: Repeat[] = [];
    for (let repeat = 0; repeat < options.seeds; repeat++) {
      const seed = hashParts(recipe.seed + repeat, "eval");
      const samples = await sampleTasks(context, tasks, recipe.eval, { seed }, call);
      repeats.push(first_wrong_step ? samples : await withAnswerIds(context, samples, call));
    }
    return repeats;
  }).finally(() => line.clear());
}
