import { Counter, Gauge, type Registry } from "prom-client";
import { isActive } from "../../shared/contracts/trainer.js";
import type { Listener } from "./active-run.js";

/** The measures of the latest step that are exported, with their help. */
const STEP_GAUGES = {
  reward_mean: "Mean reward of the latest step",
  accuracy: "Share of correct rollouts in the latest step",
  loss: "Loss of the latest step",
  kl: "Mean KL a token to the reference in the latest step",
  entropy: "Mean entropy a token in the latest step",
};

/** Runs train one at a time, so no metric needs a label for the run. */
export function observeRuns(registry: Registry): Listener {
  const registers = [registry];
  const steps = new Counter({ name: "rewardloop_trainer_steps_total", help: "Optimizer steps", registers });
  const ended = new Counter({
    name: "rewardloop_trainer_runs_total",
    help: "Runs that ended, by status",
    labelNames: ["status"],
    registers,
  });
  const gauges = Object.entries(STEP_GAUGES).map(
    ([key, help]) => [key, new Gauge({ name: `rewardloop_trainer_${key}`, help, registers })] as const,
  );
  return (event) => {
    if (event.type === "run") {
      if (!isActive(event.run)) ended.inc({ status: event.run.status });
      return;
    }
    steps.inc();
    for (const [key, gauge] of gauges) {
      const value = event.metrics[key];
      if (typeof value === "number") gauge.set(value);
    }
  };
}
