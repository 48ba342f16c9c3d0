import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import { gaugeOf } from "../service/gauge.js";
import { ENGINE_STATS } from "./engine-protocol.js";

export interface ModelMetrics {
  pulls: Counter<"outcome">;
  batchSizes: Histogram;
  servedStep: Gauge;
}

export function modelMetrics(registry: Registry, stats: Float64Array, load: () => number): ModelMetrics {
  const registers = [registry];
  const pulls = new Counter({
    name: "rewardloop_weights_pulls_total",
    help: "Weights versions pulled from the trainer",
    labelNames: ["outcome"],
    registers,
  });
  for (const outcome of ["ok", "failed"]) pulls.inc({ outcome }, 0);
  gaugeOf(registry, "rewardloop_model_queue_length", "Requests running on the model or waiting for it", load);
  gaugeOf(
    registry,
    "rewardloop_model_cache_usage_ratio",
    "Share of the key-value cache that running sequences hold",
    () => stats[ENGINE_STATS.cacheUsage],
  );
  new Counter({
    name: "rewardloop_model_preemptions_total",
    help: "Sequences that were computed again because the cache was full",
    registers,
    collect() {
      this.reset();
      this.inc(stats[ENGINE_STATS.preemptions]);
    },
  });
  return {
    pulls,
    batchSizes: new Histogram({
      name: "rewardloop_model_batch_size",
      help: "Sequences in one request to the model",
      buckets: [1, 4, 16, 64, 256, 1024, 4096],
      registers,
    }),
    servedStep: new Gauge({
      name: "rewardloop_weights_step",
      help: "The step of the weights that were last served, or 0 for the service's own",
      registers,
    }),
  };
}
