import { join } from "node:path";
import { pythonWith } from "../../dist/peers/python.js";
import { adapterShapes, slotsFor } from "../../dist/shared/model/adapter.js";
import { stepHeadShapes } from "../../dist/shared/model/step-head.js";
import { Random } from "../../dist/shared/util/random.js";
import { tinyModel } from "./data.js";
import { freePorts, ROOT, start } from "./processes.js";

export const PYTHON_PACKAGE = { PYTHONPATH: join(ROOT, "python/src"), PYTHONDONTWRITEBYTECODE: "1" };

export const LORA = { rank: 2, alpha: 6, target_modules: ["q_proj", "v_proj", "down_proj"] };

function drawn(shapes) {
  const random = new Random("weights");
  const tensorOf = (shape) => ({
    shape,
    data: new Float32Array(shape.reduce((a, b) => a * b)).map(() => 0.2 * random.normal()),
  });
  return new Map([...shapes].map(([name, shape]) => [name, tensorOf(shape)]));
}

/** Made afresh for each learner, which changes the weights that it is given. */
export function setupOf({ lora, stepHead } = {}) {
  const { config, weights } = tinyModel();
  const adapter = lora && slotsFor(config, lora);
  const own = lora ? drawn(adapterShapes(config, adapter.modules, lora.rank)) : weights;
  const trainable = new Map([...own, ...(stepHead ? drawn(stepHeadShapes(config)) : [])]);
  return {
    config,
    trainable,
    frozen: lora && weights,
    adapter,
    stepHead,
    runtime: { threads: 1 },
    microBatchTokens: 24,
  };
}

export async function startLearner({ ranks = 1, env, flags = [] } = {}) {
  const rendezvous = ["--master-addr", "127.0.0.1", "--master-port", await freePorts(1)];
  const launcher = ranks > 1 ? ["-m", "torch.distributed.run", "--nproc-per-node", ranks, ...rendezvous] : [];
  const handle = start([pythonWith("peft"), ...launcher, "-m", "rewardloop.learner", "--port", 0, "--cpu", ...flags], {
    env: { ...PYTHON_PACKAGE, GLOO_SOCKET_IFNAME: "lo", ...env },
  });
  handle.url = (await handle.printed(new RegExp(`ready at (\\S+), on ${ranks} x cpu`), 180))[1];
  return handle;
}
