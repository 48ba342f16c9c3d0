import { Counter, type Registry } from "prom-client";
import { gaugeOf } from "../../shared/service/gauge.js";
import { Semaphore } from "../../shared/util/concurrency.js";
import { RewardloopError } from "../../shared/util/errors.js";
import type { Findings } from "./isolation.js";
import type { SandboxSettings } from "./settings.js";
import { type WorkerPlan, WorkerProcess } from "./worker-process.js";

/** On a large machine the rest start when they are first needed. */
const MAX_WARMED = 4;
/** Kept idle beyond one for each slot, so that the next kernels start warm. */
export const SPARE_WORKERS = 8;

/** The warm workers, and the slots that bound how much code executes at once. */
export class Workers {
  private readonly all = new Set<WorkerProcess>();
  private readonly idle: WorkerProcess[] = [];
  private readonly slots: Semaphore;
  private readonly lost: Counter;
  private readonly trimming: NodeJS.Timeout;
  /** The fewest that were idle at any moment since the last trim. That many were not needed. */
  private fewestIdle = 0;

  constructor(
    private readonly findings: Findings,
    private readonly settings: SandboxSettings,
    registry: Registry,
  ) {
    const slots = new Semaphore(settings.slots);
    const registers = [registry];
    this.slots = slots;
    this.lost = new Counter({
      name: "rewardloop_sandbox_workers_lost_total",
      help: "Sandbox worker processes that ended unexpectedly",
      registers,
    });
    // A trainer deletes a batch of kernels and soon makes another, and a cold worker costs ten times a short analysis.
    this.trimming = setInterval(() => this.trim(), settings.worker_idle_seconds * 1000).unref();
    const gauges = {
      slots: ["How many programs and kernel cells may execute at once", () => slots.size],
      slots_busy: ["Programs and kernel cells executing now", () => slots.busy],
      queue_length: ["Programs and kernel cells waiting for a slot", () => slots.waiting],
      runs_code: ["1 if code can be run", () => Number(findings.isolation.runs_code)],
      isolated: ["1 if code is isolated", () => Number(findings.isolation.isolated)],
    } as const;
    for (const [name, [help, read]] of Object.entries(gauges))
      gaugeOf(registry, `rewardloop_sandbox_${name}`, help, read);
  }

  async warmUp(): Promise<void> {
    if (!this.findings.plan) return;
    const workers = Array.from({ length: Math.min(this.slots.size, MAX_WARMED) }, () => this.take());
    await Promise.allSettled(workers.map(({ ready }) => ready));
    for (const worker of workers) this.giveBack(worker);
  }

  /** Throws if code cannot be run here, or if too much is waiting. */
  admit(): void {
    const { plan, isolation } = this.findings;
    if (!plan) throw new RewardloopError("cannot_run_code", `the sandbox runs no code: ${isolation.problem}`, 501);
    if (this.slots.waiting >= this.settings.max_queued_code) {
      throw new RewardloopError(
        "overloaded",
        `${this.slots.waiting} runs are already waiting; retry, or raise max_queued_code`,
        503,
      );
    }
  }

  inSlot<Result>(signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    return this.slots.run(signal, work);
  }

  /** A worker for the caller alone, until it is given back. Call `admit` first. */
  take(): WorkerProcess {
    for (let worker = this.idle.shift(); worker; worker = this.idle.shift()) {
      this.fewestIdle = Math.min(this.fewestIdle, this.idle.length);
      if (worker.isAlive) return worker;
    }
    const worker = new WorkerProcess(this.findings.plan as WorkerPlan);
    this.all.add(worker);
    void worker.ended.then(() => this.all.delete(worker) && this.lost.inc());
    return worker;
  }

  giveBack(worker: WorkerProcess): void {
    if (worker.isAlive) this.idle.push(worker);
  }

  async close(): Promise<void> {
    clearInterval(this.trimming);
    await Promise.all([...this.all].map((worker) => this.retire(worker)));
  }

  private trim(): void {
    const surplus = Math.min(this.fewestIdle, this.idle.length - this.slots.size - SPARE_WORKERS);
    for (const worker of this.idle.splice(0, Math.max(0, surplus))) void this.retire(worker);
    this.fewestIdle = this.idle.length;
  }

  private retire(worker: WorkerProcess): Promise<void> {
    this.all.delete(worker);
    return worker.close();
  }
}
