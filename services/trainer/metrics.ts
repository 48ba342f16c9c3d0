import { Counter, Gauge, type Registry } from "prom-client";
import { isActive, type Run } from "../../shared/contracts/trainer.js";
import { PHASES } from "../../shared/episodes/rollouts/stopwatch.js";
import type { Listener } from "./runs/active-run.js";

/** The measures of the latest step that are exported, with their help. */
const STEP_GAUGES = {
  reward_mean: "Mean reward of the latest step",
  accuracy: "Share of correct rollouts in the latest step",
  loss: "Loss of the latest step",
  kl: "Mean KL per token to the reference model in the latest step",
  entropy: "Mean entropy per token in the latest step",
  importance_weight_mean: "Mean importance weight of the latest step",
  length_mean: "Mean completion length in the latest step, in tokens",
  fresh_groups: "Groups sampled in the latest step",
  replay_groups: "Groups reused in the latest step",
  clip_fraction: "Share of the latest step's rollouts or tokens that the loss clipped",
  effective_sample_size: "Effective sample size of the latest step under its importance weights, in rollouts",
  zero_variance_groups: "Groups of the latest step whose rollouts all earned the same",
  logprob_gap_max: "Largest gap in a token's logprob between the sampler and the learner, in the latest step",
  wait_seconds: "With max_policy_lag: seconds that the learner waited for the latest step's rollouts",
  gradient_norm: "Norm of the latest step's gradient, before clipping",
  learning_rate: "Learning rate of the latest step",
  admitted: "Puzzles that the curriculum's latest round admitted to training",
  diversity: "Mean distance of the curriculum's newly admitted puzzles from those admitted before",
  admitted_pass_rate:
    "Mean pass rate, measured or predicted, of the puzzles that the curriculum's latest round admitted",
  predictor_error: "Mean squared error of predicted pass rates on the latest step's tasks",
  constant_error:
    "Mean squared error of a constant guess at the latest step's pass rates, as a baseline for predictor_error",
  valid_share: "Share of the puzzles written in the latest self-play round that passed every filter",
};

/** The measures whose names hold a label's value. */
const LABELLED_GAUGES = [
  {
    name: "rejections",
    label: "cause",
    pattern: /^rejections_(\w+)$/,
    help: "New puzzles that the latest curriculum or self-play round rejected, by cause",
  },
  {
    name: "tier_size",
    label: "tier",
    pattern: /^tier_(\d+)_size$/,
    help: "How many numbers the puzzles of a self-play tier have",
  },
  {
    name: "tier_pass_rate",
    label: "tier",
    pattern: /^tier_(\d+)_pass_rate$/,
    help: "The provers' pass rate on a self-play tier's puzzles",
  },
];

/** Runs train one at a time, so no metric needs a label for the run. */
export function observeRuns(registry: Registry, activeRuns: () => Run[]): Listener {
  const registers = [registry];
  const gauge = (name: string, help: string, labelNames: string[] = []): Gauge =>
    new Gauge({ name: `rewardloop_trainer_${name}`, help, labelNames, registers });
  const counter = (name: string, help: string, labelNames: string[] = []): Counter =>
    new Counter({ name: `rewardloop_trainer_${name}_total`, help, labelNames, registers });
  const steps = counter("steps", "Optimizer steps");
  const ended = counter("runs", "Runs that ended, by status", ["status"]);
  const seconds = counter("phase_seconds", "Seconds spent in each phase of a training step. Phases may overlap", [
    "phase",
  ]);
  const progress = gauge("progress_ratio", "Share of the latest run's steps that are done");
  const movedAt = gauge(
    "progress_timestamp_seconds",
    "Unix time at which a run last finished a step or entered a phase",
  );
  const phaseAt = gauge("phase_timestamp_seconds", "Unix time at which a run last entered a phase or a stage");
  const measures = Object.entries(STEP_GAUGES).map(([key, help]) => [key, gauge(key, help)] as const);
  const labelled = LABELLED_GAUGES.map(
    ({ name, help, label, pattern }) => [pattern, gauge(name, help, [label])] as const,
  );
  new Gauge({
    name: "rewardloop_trainer_active_runs",
    help: "Runs that are running or queued",
    labelNames: ["status"],
    registers,
    collect() {
      for (const status of ["running", "queued"])
        this.set({ status }, activeRuns().filter((run) => run.status === status).length);
    },
  });
  for (const phase of PHASES) seconds.inc({ phase }, 0);
  for (const status of ["completed", "failed", "cancelled", "interrupted"]) ended.inc({ status }, 0);

  /** A measure that a step lacks is absent, since 0 or an earlier run's value would read as real. */
  const show = (metrics: Record<string, unknown>): void => {
    for (const [key, measure] of measures) {
      const value = metrics[key];
      if (typeof value === "number") measure.set(value);
      else measure.remove();
    }
    for (const [pattern, measure] of labelled) {
      measure.reset();
      for (const [key, value] of Object.entries(metrics)) {
        const label = pattern.exec(key)?.[1];
        if (label && typeof value === "number") measure.labels(label).set(value);
      }
    }
  };
  show({});

  return (event) => {
    if (event.type === "run" && !isActive(event.run)) return ended.inc({ status: event.run.status });
    const { phase, steps_done, steps_total } = event.type === "run" ? event.run.progress : event.progress;
    progress.set(steps_done / Math.max(1, steps_total));
    movedAt.setToCurrentTime();
    if (event.type === "run") {
      phaseAt.setToCurrentTime();
      if (phase === "starting") show({});
      return;
    }
    steps.inc();
    show(event.metrics);
    for (const phase of PHASES) seconds.inc({ phase }, Number(event.metrics[`${phase}_seconds`] ?? 0));
  };
}
