/** Notices an RL stage in which no rollout ever did better than its group, so that nothing was learned. */
import type { StepMetrics } from "../shared/contracts/trainer.js";

function likelyCause({ unscored, fresh_evaluations, truncated, accuracy }: StepMetrics): string {
  if (unscored === fresh_evaluations) return "No rollout was scored; read the errors in rollouts.jsonl";
  if (truncated === 1) return "Every rollout was cut off; raise max_tokens";
  if (accuracy === 1) return "Every answer was right; use harder tasks";
  if (accuracy === 0)
    return "No answer was right; check that the reward can read the rollouts, then try easier tasks or a warm start";
  return "The rollouts of a task were all alike; raise temperature or group_size";
}

export class TiedGroups {
  /** For each stage, its latest step, or `undefined` once any group has taught something. */
  private readonly stages = new Map<string, StepMetrics | undefined>();

  add(metrics: StepMetrics): void {
    const { stage, zero_variance_groups, fresh_groups } = metrics;
    if (zero_variance_groups === undefined) return;
    const wasTied = !this.stages.has(stage) || this.stages.get(stage) !== undefined;
    this.stages.set(stage, wasTied && zero_variance_groups === fresh_groups ? metrics : undefined);
  }

  warnings(): string[] {
    const tied = [...this.stages.values()].filter((metrics) => metrics !== undefined);
    return tied.map(
      (metrics) =>
        `Warning: every group was tied on every step of stage ${metrics.stage}, so the reward taught nothing. ${likelyCause(metrics)}.`,
    );
  }
}
