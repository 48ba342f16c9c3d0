import { parentPort } from "node:worker_threads";
import { messageOf, RewardloopError } from "../util/errors.js";
import type { Call, Outcome, Reply, WorkerApi } from "./protocol.js";

const send = (reply: Reply): void => parentPort?.postMessage(reply);

async function perform(api: WorkerApi, { id, method, argument, cancelled }: Call): Promise<Outcome> {
  const throwIfCancelled = (): void => {
    if (Atomics.load(cancelled, 0) !== 0) throw new RewardloopError("cancelled", "the call was cancelled");
  };
  try {
    return { result: await api[method](argument as never, throwIfCancelled, (report) => send({ id, report })) };
  } catch (error) {
    const known = error instanceof RewardloopError && { code: error.code, status: error.status };
    return { error: { message: messageOf(error), stack: (error as Error | null)?.stack, ...known } };
  }
}

/** Answers a `WorkerClient`. */
export function serveWorker(api: WorkerApi): void {
  parentPort?.on("message", async (call: Call) => send({ id: call.id, ...(await perform(api, call)) }));
}
