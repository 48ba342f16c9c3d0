import {
  createKernelRoute,
  deleteKernelRoute,
  executeRoute,
  kernelStreamRoute,
  listKernelsRoute,
  probeRoute,
} from "../../shared/contracts/kernels.js";
import {
  type BatchResult,
  codeReadyRoute,
  isolationRoute,
  runBatchRoute,
  runCasesRoute,
  runRequestSchema,
  runRoute,
} from "../../shared/contracts/sandbox.js";
import { gaugeOf } from "../../shared/service/gauge.js";
import { MessageSockets } from "../../shared/service/message-sockets.js";
import { Service } from "../../shared/service/service.js";
import { mapConcurrently } from "../../shared/util/concurrency.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { validate } from "../../shared/util/validation.js";
import { Executor } from "./executor.js";
import { checkIsolation } from "./isolation.js";
import { kernelProtocol } from "./kernel-stream.js";
import { Kernels } from "./kernels.js";
import { memoryWarning } from "./memory-budget.js";
import { runCases, runProgram } from "./programs.js";
import { addSandboxFusion } from "./sandbox-fusion.js";
import type { SandboxSettings } from "./settings.js";
import { Workers } from "./workers.js";

/** A batch's reply is one string, which must stay well below the longest that there can be. */
const MAX_BATCH_CHARACTERS = 64 * 2 ** 20;

/** A batch takes only as many places in the queue as there are slots, so other callers get their turn. */
function runBatch(
  executor: Executor,
  runs: readonly unknown[],
  slots: number,
  signal: AbortSignal,
): Promise<BatchResult[]> {
  let characters = 0;
  return mapConcurrently(runs, slots, async (run): Promise<BatchResult> => {
    try {
      if (characters > MAX_BATCH_CHARACTERS)
        throw new RewardloopError(
          "too_much_output",
          "the batch's output passed 64 MB before this run; send it again in a smaller one",
        );
      const result = await runProgram(executor, validate(runRequestSchema, run, { code: "invalid_request" }), signal);
      characters += result.stdout.length + result.stderr.length + (result.value?.length ?? 0);
      return result;
    } catch (error) {
      if (!(error instanceof RewardloopError) || signal.aborted) throw error;
      return { status: null, error: { code: error.code, message: error.message } };
    }
  });
}

export async function createService(settings: SandboxSettings): Promise<Service> {
  const service = new Service("sandbox", settings);
  const findings = await checkIsolation(settings);
  const { isolation } = findings;
  if (isolation.isolated) service.log.info(isolation, "code is isolated");
  else service.log.warn(isolation, isolation.runs_code ? "code runs with NO isolation" : "code will be refused");
  const warning = memoryWarning(settings);
  if (warning) service.log.warn(warning);

  const workers = new Workers(findings, settings, service.registry);
  const executor = new Executor(workers, settings, service.registry);
  const kernels = new Kernels(workers, executor, settings);
  const sockets = new MessageSockets(kernelProtocol(kernels));
  gaugeOf(
    service.registry,
    "rewardloop_sandbox_kernels",
    "Kernels (Python sessions that keep their variables) that exist now",
    () => kernels.list().length,
  );
  service.beforeReady(() => workers.warmUp());
  service.beforeDrain(() => sockets.drain(settings.drain_seconds));
  service.afterDrain(() => workers.close());

  service.route(runRoute, ({ body, signal }) => runProgram(executor, body, signal));
  service.route(runCasesRoute, async ({ body, signal }) => ({
    results: await runCases(executor, body, settings.slots, signal),
  }));
  service.route(runBatchRoute, async ({ body, signal }) => {
    workers.admit();
    return { results: await runBatch(executor, body.runs, settings.slots, signal) };
  });
  service.route(createKernelRoute, ({ body, signal }) => kernels.create(body, signal));
  service.route(listKernelsRoute, () => ({ kernels: kernels.list() }));
  service.route(executeRoute, ({ params, body, signal }) => kernels.execute(params.id, body, signal));
  service.route(probeRoute, async ({ params, body, signal }) => ({
    variables: await kernels.probe(params.id, body, signal),
  }));
  service.route(deleteKernelRoute, ({ params }) => kernels.delete(params.id));
  service.socket(
    kernelStreamRoute,
    async ({ log }) =>
      (socket) =>
        sockets.serve(socket, log),
  );
  service.route(isolationRoute, () => isolation);
  service.route(codeReadyRoute, () => {
    service.requireReady();
    if (isolation.runs_code) return { status: "ok" as const };
    throw new RewardloopError("cannot_run_code", `the sandbox runs no code: ${isolation.problem}`, 503);
  });
  addSandboxFusion(service, executor, workers, settings);
  return service;
}
