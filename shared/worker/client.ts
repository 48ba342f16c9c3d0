import "../util/no-telemetry.js";
import { Worker, type WorkerOptions } from "node:worker_threads";
import { messageOf, RewardloopError } from "../util/errors.js";
import type { Call, Outcome, Reply, WorkerApi } from "./protocol.js";

interface Job {
  call: Call;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
  onReport?: (report: never) => void;
  done?: () => void;
}

export interface WorkerClientOptions extends Pick<WorkerOptions, "workerData" | "resourceLimits"> {
  /** Sends every call at once, for a thread that interleaves them. Otherwise they run one at a time, in order. */
  concurrent?: boolean;
  onExit?: () => void;
}

function toError({ message, stack, code, status }: Extract<Outcome, { error: unknown }>["error"]): Error {
  return code ? new RewardloopError(code, message, status) : Object.assign(new Error(message), { stack });
}

/** Runs calls on a worker thread. A thread that dies is replaced on the next call. */
export class WorkerClient<Api extends WorkerApi> {
  private worker?: Worker;
  private readonly running = new Map<number, Job>();
  private readonly waiting = new Set<Job>();
  private nextId = 0;

  constructor(
    private readonly entry: URL,
    private readonly options: WorkerClientOptions = {},
  ) {}

  /** How many calls are running or waiting. */
  get load(): number {
    return this.waiting.size + this.running.size;
  }

  get isAlive(): boolean {
    return this.worker !== undefined;
  }

  /** Ends the thread at once, failing the running calls. Only for threads that run no native code. */
  kill(): void {
    void this.worker?.terminate();
  }

  /** Aborting rejects at once, and the work ends at its next `throwIfCancelled`. */
  async call<Method extends keyof Api & string>(
    method: Method,
    argument: Parameters<Api[Method]>[0],
    signal?: AbortSignal,
    onReport?: Job["onReport"],
  ): Promise<Awaited<ReturnType<Api[Method]>>> {
    signal?.throwIfAborted();
    let abort = (): void => {};
    try {
      const result = await new Promise((resolve, reject) => {
        const call = { id: this.nextId++, method, argument, cancelled: new Int32Array(new SharedArrayBuffer(4)) };
        const job = { call, resolve, reject, onReport };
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

  /** Waits for the running calls to stop first: ending a thread inside native code can crash the process. */
  async close(): Promise<void> {
    const reason = new RewardloopError("shutting_down", "the service is shutting down; retry", 503);
    while (this.load > 0) {
      for (const job of [...this.waiting, ...this.running.values()]) this.cancel(job, reason);
      await Promise.all(
        [...this.running.values()].map((job) => new Promise<void>((done) => Object.assign(job, { done }))),
      );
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
    if (!job || (this.running.size > 0 && !this.options.concurrent)) return;
    this.waiting.delete(job);
    this.running.set(job.call.id, job);
    this.worker ??= this.spawn();
    this.worker.postMessage(job.call);
  }

  private receive(reply: Reply): void {
    const job = this.running.get(reply.id);
    if ("report" in reply) {
      job?.onReport?.(reply.report as never);
      return;
    }
    this.running.delete(reply.id);
    if ("error" in reply) job?.reject(toError(reply.error));
    else job?.resolve(reply.result);
    job?.done?.();
    this.startNext();
  }

  private spawn(): Worker {
    const { workerData, resourceLimits, onExit } = this.options;
    let cause = "it exited";
    return new Worker(this.entry, { workerData, resourceLimits })
      .on("message", (reply: Reply) => this.receive(reply))
      .on("error", (error) => {
        cause = messageOf(error);
      })
      .on("exit", () => {
        this.worker = undefined;
        onExit?.();
        const error = { code: "worker_died", status: 500, message: `a worker thread died: ${cause}` };
        for (const id of [...this.running.keys()]) this.receive({ id, error });
      });
  }
}
