import { setTimeout as sleep } from "node:timers/promises";
import type { TrainerClient } from "../shared/client/trainer.js";
import type { Run } from "../shared/contracts/trainer.js";
import { codeOf } from "../shared/util/errors.js";
import { ProgressBar } from "./progress.js";
import { TiedGroups } from "./tied-groups.js";

/** How long to wait for a trainer that has died to come back. */
const RETURN_SECONDS = 60;
const POLL_MILLISECONDS = 250;

/** Waits for the trainer to be back. One that resumes its own runs has done so by the time it is ready. */
async function rejoin(trainer: TrainerClient, id: string, signal: AbortSignal, lost: unknown): Promise<void> {
  const deadline = performance.now() + RETURN_SECONDS * 1000;
  while (!(await trainer.ready({ signal, timeoutSeconds: 1 }).catch(() => false))) {
    if (performance.now() > deadline) throw lost;
    await sleep(POLL_MILLISECONDS, undefined, { signal });
  }
  const { status, restarts } = await trainer.run(id, { signal });
  if (status === "interrupted" && !restarts) await trainer.resume(id, { signal });
}

/** Shows a run's progress until it ends, through restarts of its trainer. Aborting `signal` cancels the run. */
export async function followRun(trainer: TrainerClient, submitted: Run, signal: AbortSignal): Promise<Run> {
  const bar = new ProgressBar();
  const ties = new TiedGroups();
  let run = submitted;
  const follow = async (): Promise<void> => {
    for await (const event of trainer.events(run.id, { signal })) {
      if (event.type === "run") run = event.run;
      if (event.type === "step") ties.add(event.metrics);
      bar.update(event);
    }
  };
  const followOn = (): Promise<void> =>
    follow().catch((error: unknown) =>
      codeOf(error) === "unreachable" ? rejoin(trainer, run.id, signal, error).then(followOn) : Promise.reject(error),
    );
  try {
    await followOn();
  } catch (error) {
    if (!signal.aborted) throw error;
    run = await trainer.cancel(run.id);
  } finally {
    bar.clear();
  }
  if (run.status === "completed") for (const warning of ties.warnings()) console.error(warning);
  return run;
}
