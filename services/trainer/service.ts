import { Readable } from "node:stream";
import type { WebSocket } from "@fastify/websocket";
import type { ClientOptions } from "../../shared/client/http.js";
import { PolicyClient } from "../../shared/client/policy.js";
import { ReferenceClient } from "../../shared/client/reference.js";
import { JudgeClient, VerifierClient } from "../../shared/client/rewards.js";
import { SandboxClient } from "../../shared/client/sandbox.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { rolloutsRoute } from "../../shared/contracts/rollouts.js";
import {
  cancelRunRoute,
  checkRunRoute,
  isActive,
  listRunsRoute,
  type Run,
  readRunRoute,
  resumeRunRoute,
  runEventsRoute,
  type Submission,
  submitRunRoute,
  weightsRoute,
} from "../../shared/contracts/trainer.js";
import type { Clients } from "../../shared/episodes/context.js";
import { Environments } from "../../shared/episodes/environments/catalog.js";
import { encodeSafetensors } from "../../shared/model/storage/safetensors.js";
import { readBundledRecipe, resolveRecipe } from "../../shared/recipes/recipes.js";
import { addPage } from "../../shared/service/page.js";
import { Service } from "../../shared/service/service.js";
import { checkLearnerDevice } from "./learner/threaded-learner.js";
import { observeRuns } from "./metrics.js";
import { addOpenEnv } from "./open-env/routes.js";
import type { ActiveRun, Listener } from "./runs/active-run.js";
import { CHECKS_JOB, Findings } from "./runs/checks/services.js";
import type { Host } from "./runs/host.js";
import { addPageRoutes } from "./runs/page-routes.js";
import { preflight } from "./runs/preflight.js";
import { serveRollouts } from "./runs/rollouts-route.js";
import { Runs, trainedElsewhere } from "./runs/runs.js";
import type { TrainerSettings } from "./settings.js";

/** A listener that stops reading is dropped before its backlog costs the run its memory. */
const MAX_BACKLOG_BYTES = 16 * 2 ** 20;

function streamEvents(socket: WebSocket, run: Run, active: ActiveRun | undefined): void {
  const send: Listener = (event) => {
    socket.send(JSON.stringify(event));
    if (socket.bufferedAmount > MAX_BACKLOG_BYTES) socket.terminate();
    else if (event.type === "run" && !isActive(event.run)) socket.close(1000);
  };
  send({ type: "run", run: active?.run ?? run });
  active?.listeners.add(send);
  socket.once("close", () => active?.listeners.delete(send));
}

export async function createService(settings: TrainerSettings): Promise<Service> {
  const service = new Service("trainer", settings);
  const connection = { apiKey: settings.api_key, timeoutSeconds: settings.request_timeout_seconds };
  const connect = (options: ClientOptions): Clients => ({
    policy: new PolicyClient({ ...connection, ...options, url: settings.policy_url }),
    reference: new ReferenceClient({ ...connection, ...options, url: settings.reference_url }),
    sandbox: new SandboxClient({ ...connection, ...options, url: settings.sandbox_url }),
    judge: new JudgeClient({ ...connection, ...options, url: settings.judge_url }),
    verifier: new VerifierClient({ ...connection, ...options, url: settings.verifier_url }),
  });
  const { outage_seconds, request_timeout_seconds } = settings;
  const hostWith = (options: ClientOptions): Pick<Host, "clients" | "learner"> => ({
    clients: connect(options),
    learner: settings.learner_url ? { ...connection, ...options, url: settings.learner_url } : undefined,
  });
  const patient = hostWith({
    retrySeconds: outage_seconds,
    timeoutSeconds: outage_seconds + 2 * request_timeout_seconds,
  });
  // For callers who are waiting, and would rather hear of an outage.
  const quick = hostWith({ retries: 2 });
  const common = {
    settings,
    episodeSandbox: connect({}).sandbox,
    environments: await Environments.load(settings.environments),
  };
  const forRequests = { ...common, ...quick };
  const observer = observeRuns(service.registry, () => [...runs.active.values()].map(({ run }) => run));
  const runs: Runs = new Runs({ ...common, ...patient }, service.log, observer);
  if (settings.device !== "cpu" && !settings.learner_url)
    service.beforeReady(() => checkLearnerDevice({ threads: 1, device: settings.device }));
  service.beforeReady(() => runs.resumeInterrupted());
  service.beforeDrain(() => runs.close());

  async function recipeOf({ recipe, seed, paper, steps, set }: Submission): Promise<Recipe> {
    const written = typeof recipe === "string" ? await readBundledRecipe(recipe) : recipe;
    return resolveRecipe(
      written,
      { seed, paper, steps, set, withDefaults: common.environments.withDefaults },
      "recipe",
    );
  }

  service.route(submitRunRoute, async ({ body, signal, requestId }) => {
    const recipe = await recipeOf(body);
    const findings = new Findings("ignore");
    await preflight(findings, recipe, forRequests, { signal, requestId, job: CHECKS_JOB });
    findings.throwIfAny();
    return runs.submit(recipe, body.id);
  });
  service.route(checkRunRoute, async ({ body, signal, requestId }) => {
    const findings = new Findings("report");
    await preflight(findings, await recipeOf(body), forRequests, { signal, requestId, job: CHECKS_JOB });
    if (findings.uncompared.length > 0)
      findings.note("vLLM's weights can be compared only with the learner's, which the run does before its first step");
    const { checked, mismatches, notes } = findings;
    return { checked, mismatches, notes };
  });
  service.route(rolloutsRoute, ({ body, signal, requestId }) =>
    serveRollouts(body, forRequests, { signal, requestId }),
  );
  service.route(listRunsRoute, async () => ({ runs: await runs.list() }));
  service.route(readRunRoute, ({ params }) => runs.read(params.id));
  service.route(cancelRunRoute, ({ params }) => runs.cancel(params.id));
  service.route(resumeRunRoute, ({ params }) => runs.resume(params.id));
  service.streamRoute(weightsRoute, async ({ params }) =>
    Readable.from(encodeSafetensors(await runs.weights(params.version)), { objectMode: false, highWaterMark: 2 ** 22 }),
  );
  service.socket(runEventsRoute, async ({ params }) => {
    const active = runs.active.get(params.id);
    const run = await runs.read(params.id);
    if (!active && isActive(run)) throw trainedElsewhere(run.id);
    return (socket) => streamEvents(socket, run, active);
  });
  addOpenEnv(service, forRequests);
  addPage(service, "trainer");
  addPageRoutes(service, runs, quick.clients.verifier, settings.runs_dir);
  return service;
}
