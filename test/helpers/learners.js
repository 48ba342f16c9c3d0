import { join } from "node:path";
import { pythonWith } from "../../dist/peers/python.js";
import { freePorts, ROOT, start } from "./processes.js";

export const PYTHON_PACKAGE = { PYTHONPATH: join(ROOT, "python/src"), PYTHONDONTWRITEBYTECODE: "1" };

export async function startLearner({ ranks = 1, env, flags = [] } = {}) {
  const rendezvous = ["--master-addr", "127.0.0.1", "--master-port", await freePorts(1)];
  const launcher = ranks > 1 ? ["-m", "torch.distributed.run", "--nproc-per-node", ranks, ...rendezvous] : [];
  const handle = start([pythonWith("peft"), ...launcher, "-m", "rewardloop.learner", "--port", 0, "--cpu", ...flags], {
    env: { ...PYTHON_PACKAGE, GLOO_SOCKET_IFNAME: "lo", ...env },
  });
  handle.url = (await handle.printed(new RegExp(`ready at (\\S+), on ${ranks} x cpu`), 180))[1];
  return handle;
}
