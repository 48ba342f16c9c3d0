/** The thread in which the ONNX learner runs. */
import { checkDevice } from "../../../shared/model/graph/program.js";
import type { CancelCheck } from "../../../shared/worker/protocol.js";
import { serveWorker } from "../../../shared/worker/serve.js";
import type { Example, Learner, Loss, OptimizerSettings } from "./learner.js";
import { type LearnerSetup, OnnxLearner } from "./onnx-learner.js";

let learner: OnnxLearner;

const api = {
  checkDevice,
  create(setup: LearnerSetup) {
    learner = new OnnxLearner(setup);
  },
  forwardBackward: (job: { examples: readonly Example[]; loss: Loss }, throwIfCancelled: CancelCheck) =>
    learner.forwardBackward(job.examples, job.loss, throwIfCancelled),
  step: (settings: OptimizerSettings) => learner.step(settings),
  weights: (_: null) => learner.weights(),
  optimizerState: (_: null) => learner.optimizerState(),
  resetOptimizer: (state: Parameters<Learner["resetOptimizer"]>[0]) => learner.resetOptimizer(state),
  close: (_: null) => learner?.close(),
};

export type LearnerWorkerApi = typeof api;

serveWorker(api);
