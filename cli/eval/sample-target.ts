import type { RolloutContext } from "../../services/trainer/context.js";
import { Environments } from "../../services/trainer/environments/catalog.js";
import { sampleTasks } from "../../services/trainer/evaluation/held-out.js";
import type { Repeat } from "../../services/trainer/evaluation/report.js";
import { checkDecisionSettings, checkHeldOut } from "../../services/trainer/preflight.js";
import { EndpointSpeaker } from "../../services/trainer/rollouts/endpoint-speaker.js";
import { servedDefinition } from "../../services/trainer/rollouts/served-definition.js";
import { type Speaker, TokenSpeaker } from "../../services/trainer/rollouts/speaker.js";
import type { TaskSource } from "../../services/trainer/tasks/source.js";
import { EndpointClient } from "../../shared/client/endpoint.js";
import { PolicyClient } from "../../shared/client/policy.js";
import { SandboxClient } from "../../shared/client/sandbox.js";
import { VerifierClient } from "../../shared/client/verifier.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { Task } from "../../shared/contracts/rewards.js";
import type { ServiceName } from "../../shared/contracts/services.js";
import { hashParts } from "../../shared/random.js";
import { ownFiles } from "../recipe-options.js";
import { privatePlan, type StackPlan, withStack } from "../stack.js";
import { StatusLine } from "../status-line.js";
import { PATIENT } from "../training-stack.js";
import type { EvalOptions } from "./options.js";
import type { Target } from "./target.js";

export interface EvalJob {
  recipe: Recipe;
  source: TaskSource;
  tasks: readonly Task[];
  options: EvalOptions;
  given: StackPlan["given"];
  signal: AbortSignal;
}

async function endpointSpeaker(url: string, { options, recipe, signal }: EvalJob): Promise<Speaker> {
  const client = new EndpointClient({ url, apiKey: options.endpoint_key, retries: 8, timeoutSeconds: 1800 });
  const model = options.endpoint_model ?? (await client.onlyModel("--endpoint-model", { signal }));
  return new EndpointSpeaker(client, { model, chat_template_kwargs: recipe.chat_template_kwargs }, options.concurrency);
}

function withProgress(speaker: Speaker, report: (samples: number) => void): Speaker {
  const speak: Speaker["speak"] = async (...request) => {
    const speeches = await speaker.speak(...request);
    report(speeches.length);
    return speeches;
  };
  return Object.assign(Object.create(speaker), { speak });
}

/** Samples every task once for each seed, on services that last as long as that takes. */
export async function sampleTarget(target: Target, job: EvalJob): Promise<Repeat[]> {
  const { recipe, tasks, options, given, signal } = job;
  const services: ServiceName[] = ["verifier", "sandbox", ...("model" in target ? (["policy"] as const) : [])];
  const plan = privatePlan(options, { ...PATIENT, ...given, ...("model" in target && { model: target.model }) });
  checkDecisionSettings(recipe);
  const [environments, line] = [await Environments.load(options.environments), new StatusLine()];
  return withStack({ ...plan, services }, async ({ urls }) => {
    const connection = {
      apiKey: options.api_key,
      retrySeconds: 60,
      timeoutSeconds: Number(PATIENT.request_timeout_seconds),
    };
    const [policy, call] = [new PolicyClient({ ...connection, url: urls.policy }), { signal, requestId: "eval" }];
    const speaker =
      "endpoint" in target
        ? await endpointSpeaker(target.endpoint, job)
        : new TokenSpeaker(await servedDefinition(policy, undefined, call), policy, recipe.chat_template_kwargs);
    const sandbox = new SandboxClient({ url: urls.sandbox, apiKey: options.api_key });
    let sampled = 0;
    const context: RolloutContext = {
      scenario: recipe,
      environment: await environments.open(recipe, { sandbox, files: ownFiles(recipe) }),
      speaker: withProgress(speaker, (count) => {
        sampled += count;
        if (line.redraws) line.show(`${target.name}: ${sampled} completions`);
      }),
      clients: { sandbox, verifier: new VerifierClient({ ...connection, url: urls.verifier }) },
    };
    await checkHeldOut(context, job.source, tasks, call);
    const repeats: Repeat[] = [];
    for (let repeat = 0; repeat < options.seeds; repeat++)
      repeats.push(
        await sampleTasks(context, tasks, recipe.eval, { seed: hashParts(recipe.seed + repeat, "eval") }, call),
      );
    return repeats;
  }).finally(() => line.clear());
}
