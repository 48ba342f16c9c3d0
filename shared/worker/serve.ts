import { parentPort } from "node:worker_threads";
import { messageOf, RewardloopError } from "../errors.js";
import type { Call, Outcome, WorkerApi } from "./protocol.js";

async function perform(api: WorkerApi, { method, argument, cancelled }: Call): Promise<Outcome> {
  const throwIfCancelled = (): void => {
    if (Atomics.load(cancelled, 0) !== 0) throw new RewardloopError("cancelled", "the call was cancelled");
  };
  try {
    return { result: await api[method](argument as never, throwIfCancelled) };
  } catch (error) {
    const known = error instanceof RewardloopError && { code: error.code, status: error.status };
    return { error: { message: messageOf(error), stack: (error as Error | null)?.stack, ...known } };
  }
}

/** Answers a `WorkerClient`, which sends one call at a time. */
export function serveWorker(api: WorkerApi): void {
  parentPort?.on("message", async (call: Call) => parentPort?.postMessage(await perform(api, call)));
}
