import type { Runtime } from "../../../shared/model/graph/program.js";
import { WorkerClient } from "../../../shared/worker/client.js";
import type { Learner } from "./learner.js";
import type { LearnerWorkerApi } from "./learner-worker.js";
import type { LearnerSetup } from "./onnx-learner.js";

const newThread = (): WorkerClient<LearnerWorkerApi> =>
  new WorkerClient(new URL("./learner-worker.js", import.meta.url));

export function checkLearnerDevice(runtime: Runtime): Promise<void> {
  const worker = newThread();
  return worker.call("checkDevice", runtime).finally(() => worker.close());
}

/** The ONNX learner on a thread of its own. */
export async function startLearner(setup: LearnerSetup): Promise<Learner> {
  const worker = newThread();
  await worker.call("create", setup).catch((error: unknown) => worker.close().then(() => Promise.reject(error)));
  return {
    forwardBackward: (examples, loss, signal) => worker.call("forwardBackward", { examples, loss }, signal),
    step: (settings) => worker.call("step", settings),
    weights: () => worker.call("weights", null),
    optimizerState: () => worker.call("optimizerState", null),
    resetOptimizer: (state) => worker.call("resetOptimizer", state),
    close: () => worker.call("close", null).finally(() => worker.close()),
  };
}
