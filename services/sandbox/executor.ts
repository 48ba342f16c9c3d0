import { Counter, Histogram, type Registry } from "prom-client";
import type { Files, RunRequest } from "../../shared/contracts/sandbox.js";
import { RewardloopError } from "../../shared/util/errors.js";
import type { WorkerRequest } from "./frames.js";
import { countMissingPackages } from "./missing-packages.js";
import { type Outcome, toResult } from "./outcome.js";
import type { SandboxSettings } from "./settings.js";
import type { OutputListener, WorkerProcess } from "./worker-process.js";
import type { Workers } from "./workers.js";

export function encodeFiles(files: Files = {}): Record<string, string> {
  return Object.fromEntries(
    Object.entries(files).map(([path, content]) => [
      path,
      typeof content === "string" ? Buffer.from(content).toString("base64") : content.base64,
    ]),
  );
}

export interface Placement {
  /** A kernel's own. Otherwise any idle worker serves. */
  worker?: WorkerProcess;
  onOutput?: OutputListener;
}

/** Takes requests to workers, within the configured limits, and counts what comes of them. */
export class Executor {
  private readonly outcomes: Counter<"kind" | "status">;
  private readonly durations: Histogram;
  private readonly countMissing: (outcome: Outcome) => void;

  constructor(
    private readonly workers: Workers,
    private readonly settings: SandboxSettings,
    registry: Registry,
  ) {
    const registers = [registry];
    this.countMissing = countMissingPackages(registry);
    this.outcomes = new Counter({
      name: "rewardloop_sandbox_runs_total",
      help: "Programs and kernel cells run, by status: ok, error, timeout, memory or sandbox_error",
      labelNames: ["kind", "status"],
      registers,
    });
    for (const status of ["ok", "error", "timeout", "memory", "sandbox_error"])
      this.outcomes.inc({ kind: "run", status }, 0);
    this.durations = new Histogram({
      name: "rewardloop_sandbox_run_duration_seconds",
      help: "Seconds that a program or a kernel cell executed for",
      buckets: [0.002, 0.01, 0.05, 0.25, 1, 5, 30],
      registers,
    });
  }

  limits({ timeout_seconds, memory_mb }: Pick<RunRequest, "timeout_seconds" | "memory_mb">): {
    timeoutSeconds: number;
    memoryMb: number;
  } {
    const within = (field: "timeout_seconds" | "memory_mb", asked: number | undefined): number => {
      const most = this.settings[`max_${field}`];
      if (asked === undefined || asked <= most) return asked ?? Math.min(most, this.settings[field]);
      throw new RewardloopError(
        "invalid_request",
        `${field} is ${asked}, over the limit of ${most}; lower it, or raise max_${field}`,
      );
    };
    return { timeoutSeconds: within("timeout_seconds", timeout_seconds), memoryMb: within("memory_mb", memory_mb) };
  }

  /** Waits for a slot, which is not charged to the code. */
  execute(request: WorkerRequest, signal: AbortSignal, { worker: own, onOutput }: Placement = {}): Promise<Outcome> {
    const { workers } = this;
    workers.admit();
    return workers.inSlot(signal, async () => {
      const worker = own ?? workers.take();
      try {
        const outcome = await worker.perform(request, signal, onOutput);
        signal.throwIfAborted();
        this.outcomes.inc({ kind: request.operation, status: toResult(outcome).status });
        this.durations.observe(outcome.seconds);
        this.countMissing(outcome);
        return outcome;
      } catch (error) {
        if (!signal.aborted) this.outcomes.inc({ kind: request.operation, status: "sandbox_error" });
        throw error;
      } finally {
        if (!own) workers.giveBack(worker);
      }
    });
  }
}
