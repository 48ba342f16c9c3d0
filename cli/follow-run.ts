import { setTimeout as sleep } from "node:timers/promises";
import type { TrainerClient } from "../shared/client/trainer.js";
import type { Changes, Run } from "../shared/contracts/trainer.js";
import { codeOf } from "../shared/errors.js";
import { formatDuration, ProgressBar } from "./progress.js";
import { formatTable, signed } from "./table.js";

/** How long to wait for a trainer that has died to come back. */
const RETURN_SECONDS = 60;
const POLL_MILLISECONDS = 250;

function beforeAndAfter({ eval: { before, after, change }, recipe }: Run): string {
  if (!before || !after || !change) return "";
  const row = (label: string, measure: keyof Changes): string[] => {
    const { mean, low, high } = change[measure];
    return [
      label,
      before[measure].toFixed(3),
      after[measure].toFixed(3),
      signed(mean),
      `${signed(low)} to ${signed(high)}`,
    ];
  };
  const { samples, temperature, first_error } = recipe.eval;
  const rows = first_error
    ? [row("first error found", "reward_mean")]
    : [
        row("pass@1", "pass_at_1"),
        ...(samples > 1 ? [row(`pass@${samples}`, "pass_at_k")] : []),
        row("reward", "reward_mean"),
      ];
  const table = formatTable([["", "before", "after", "change", "95% interval"], ...rows]);
  const what = first_error ? "traces" : `tasks, ${samples} samples each, at temperature ${temperature}`;
  const unscored = before.unscored + after.unscored;
  const caveat = unscored > 0 ? ` ${unscored} unscored samples are left out.` : "";
  return `\n\n${table}\n\n${after.tasks} held-out ${what}.${caveat}`;
}

export function describeResult(run: Run, startedAt: number): string {
  const { steps_done, steps_total } = run.progress;
  const early = steps_done < steps_total ? `, stopping early after ${steps_done} of ${steps_total} steps` : "";
  return `Trained ${run.recipe.name} in ${formatDuration((performance.now() - startedAt) / 1000)}${early}.${beforeAndAfter(run)}`;
}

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
  let run = submitted;
  const follow = async (): Promise<void> => {
    for await (const event of trainer.events(run.id, { signal })) {
      if (event.type === "run") run = event.run;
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
  return run;
}

export function describeStop({ status, error, progress }: Run): string {
  const where = `after ${progress.steps_done} of ${progress.steps_total} steps`;
  return error ? `the run failed ${where}: ${error.message}` : `the run was ${status} ${where}`;
}
