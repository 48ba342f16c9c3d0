import type { FastifyInstance } from "fastify";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { VERSION } from "../util/package-info.js";

/** A registry with the process's metrics and those of every request. */
export function createRegistry(app: FastifyInstance, service: string): Registry {
  const registry = new Registry();
  const registers = [registry];
  registry.setDefaultLabels({ service });
  collectDefaultMetrics({ register: registry, prefix: "rewardloop_" });
  // These are gauges named like counters, which Prometheus's linter rejects.
  for (const kind of ["handles", "requests", "resources"])
    registry.removeSingleMetric(`rewardloop_nodejs_active_${kind}_total`);
  new Gauge({ name: "rewardloop_build_info", help: "The running version", labelNames: ["version"], registers }).set(
    { version: VERSION },
    1,
  );

  const requests = new Counter({
    name: "rewardloop_http_requests_total",
    help: "HTTP requests answered",
    labelNames: ["method", "route", "status"],
    registers,
  });
  const durations = new Histogram({
    name: "rewardloop_http_request_duration_seconds",
    help: "Seconds taken to answer an HTTP request",
    labelNames: ["method", "route"],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120],
    registers,
  });
  app.addHook("onResponse", (request, reply, done) => {
    // The route's pattern and not its path, so that callers cannot multiply the labels.
    const labels = { method: request.method, route: request.routeOptions.url ?? "unmatched" };
    requests.inc({ ...labels, status: reply.statusCode });
    durations.observe(labels, reply.elapsedTime / 1000);
    done();
  });
  return registry;
}
