import type { TrainerClient } from "../shared/client/trainer.js";
import type { Changes, Run } from "../shared/contracts/trainer.js";
import { formatDuration, ProgressBar } from "./progress.js";
import { formatTable } from "./table.js";

function signed(value: number): string {
  return `${value < 0 ? "" : "+"}${value.toFixed(3)}`;
}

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
  const { samples, temperature } = recipe.eval;
  const table = formatTable([
    ["", "before", "after", "change", "95% interval"],
    row("pass@1", "pass_at_1"),
    ...(samples > 1 ? [row(`pass@${samples}`, "pass_at_k")] : []),
    row("reward", "reward_mean"),
  ]);
  const unscored = before.unscored + after.unscored;
  const caveat = unscored > 0 ? ` ${unscored} unscored samples are left out.` : "";
  return `\n\n${table}\n\n${after.tasks} held-out tasks, ${samples} samples each, at temperature ${temperature}.${caveat}`;
}

/** Shows a run's progress until it ends, then its result. Aborting `signal` cancels the run. */
export async function followRun(trainer: TrainerClient, submitted: Run, signal: AbortSignal): Promise<Run> {
  const startedAt = performance.now();
  const bar = new ProgressBar();
  let run = submitted;
  try {
    for await (const event of trainer.events(run.id, { signal })) {
      if (event.type === "run") run = event.run;
      bar.update(event);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
    run = await trainer.cancel(run.id);
  } finally {
    bar.clear();
  }
  if (run.status === "completed") {
    console.log(
      `Trained ${run.recipe.name} in ${formatDuration((performance.now() - startedAt) / 1000)}.${beforeAndAfter(run)}`,
    );
  }
  return run;
}

export function describeStop({ status, error, progress }: Run): string {
  const where = `after ${progress.steps_done} of ${progress.steps_total} steps`;
  return error ? `the run failed ${where}: ${error.message}` : `the run was ${status} ${where}`;
}
