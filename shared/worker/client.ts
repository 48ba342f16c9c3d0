import { type ResourceLimits, Worker } from "node:worker_threads";
import { messageOf, RewardloopError } from "../errors.js";
import type { Call, Outcome, WorkerApi } from "./protocol.js";

interface Job {
  call: Call;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
  done?: () => void;
}

function toError({ message, stack, code, status }: Extract<Outcome, { error: unknown }>["error"]): Error {
  return code ? new RewardloopError(code, message, status) : Object.assign(new Error(message), { stack });
}

/** Runs calls on a worker thread, one at a time and in order. A thread that dies is replaced on the next call. */
export class WorkerClient<Api extends WorkerApi> {
  private worker?: Worker;
  private running?: Job;
  private readonly waiting = new Set<Job>();

  constructor(
    private readonly entry: URL,
    private readonly workerData?: unknown,
    private readonly resourceLimits?: ResourceLimits,
  ) {}

  /** How many calls are running or waiting. */
  get load(): number {
    return this.waiting.size + (this.running ? 1 : 0);
  }

  get isAlive(): boolean {
    return this.worker !== undefined;
  }

  /** Ends the thread at once, failing the running call. Only for threads that run no native code. */
  kill(): void {
    void this.worker?.terminate();
  }

  /** Aborting rejects at once, and the work ends at its next `throwIfCancelled`. */
  async call<Method extends keyof Api & string>(
    method: Method,
    argument: Parameters<Api[Method]>[0],
    signal?: AbortSignal,
  ): Promise<Awaited<ReturnType<Api[Method]>>> {
    signal?.throwIfAborted();
    let abort = (): void => {};
    try {
      const result = await new Promise((resolve, reject) => {
        const job = {
          call: { method, argument, cancelled: new Int32Array(new SharedArrayBuffer(4)) },
          resolve,
          reject,
        };
        abort = () => this.cancel(job, signal?.reason);
        signal?.addEventListener("abort", abort);
        this.waiting.add(job);
        this.startNext();
      });
      return result as Awaited<ReturnType<Api[Method]>>;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  /** Waits for the running call to stop first: ending a thread inside native code can crash the process. */
  async close(): Promise<void> {
    const reason = new RewardloopError("shutting_down", "the service is shutting down; retry", 503);
    for (const job of this.waiting) this.cancel(job, reason);
    const { running } = this;
    if (running) {
      this.cancel(running, reason);
      await new Promise<void>((done) => Object.assign(running, { done }));
    }
    await this.worker?.terminate();
  }

  private cancel(job: Job, reason: unknown): void {
    Atomics.store(job.call.cancelled, 0, 1);
    this.waiting.delete(job);
    job.reject(reason);
  }

  private startNext(): void {
    const [job] = this.waiting;
    if (this.running || !job) return;
    this.waiting.delete(job);
    this.running = job;
    this.worker ??= this.spawn();
    this.worker.postMessage(job.call);
  }

  private finish(outcome: Outcome): void {
    const job = this.running;
    this.running = undefined;
    if ("error" in outcome) job?.reject(toError(outcome.error));
    else job?.resolve(outcome.result);
    job?.done?.();
    this.startNext();
  }

  private spawn(): Worker {
    let cause = "it exited";
    return new Worker(this.entry, { workerData: this.workerData, resourceLimits: this.resourceLimits })
      .on("message", (outcome: Outcome) => this.finish(outcome))
      .on("error", (error) => {
        cause = messageOf(error);
      })
      .on("exit", () => {
        this.worker = undefined;
        this.finish({ error: { code: "worker_died", status: 500, message: `a worker thread died: ${cause}` } });
      });
  }
}
