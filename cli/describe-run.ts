import type { Changes, HeldOut, Run } from "../shared/contracts/trainer.js";
import { counted } from "../shared/util/errors.js";
import { formatDuration } from "./progress.js";
import { formatTable, signed } from "./table.js";

function afterAlone({ pass_at_1, reward_mean, tasks }: HeldOut): string {
  return `\n\nOn ${counted(tasks, "held-out task")}, pass@1 is ${pass_at_1.toFixed(3)} and the reward ${reward_mean.toFixed(3)}.`;
}

function beforeAndAfter({ eval: { before, after, change }, recipe }: Run): string {
  if (after && !before) return afterAlone(after);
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
  const { samples, temperature, first_wrong_step } = recipe.eval;
  const rows = first_wrong_step
    ? [row("first error found", "reward_mean")]
    : [
        row("pass@1", "pass_at_1"),
        ...(samples > 1 ? [row(`pass@${samples}`, "pass_at_k")] : []),
        row("reward", "reward_mean"),
      ];
  const table = formatTable([["", "before", "after", "change", "95% interval"], ...rows]);
  const what = first_wrong_step ? "traces" : `tasks, ${counted(samples, "sample")} each, at temperature ${temperature}`;
  const unscored = before.unscored + after.unscored;
  const caveat = unscored > 0 ? ` ${unscored} unscored samples are left out.` : "";
  return `\n\n${table}\n\n${after.tasks} held-out ${what}.${caveat}`;
}

export function describeResult(run: Run, startedAt: number): string {
  const { steps_done, steps_total } = run.progress;
  const early = steps_done < steps_total ? `, stopping early after ${steps_done} of ${steps_total} steps` : "";
  return `Trained ${run.recipe.name} in ${formatDuration((performance.now() - startedAt) / 1000)}${early}.${beforeAndAfter(run)}`;
}

export function describeStop({ status, error, progress }: Run): string {
  const where = `after ${progress.steps_done} of ${progress.steps_total} steps`;
  return error ? `the run failed ${where}: ${error.message}` : `the run was ${status} ${where}`;
}
