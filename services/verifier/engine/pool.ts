/** Worker threads with a hard deadline: a thread that overruns it is ended and replaced. */
import { Counter, type Registry } from "prom-client";
import { gaugeOf } from "../../../shared/service/gauge.js";
import { Semaphore } from "../../../shared/util/concurrency.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { LOAD_SECONDS } from "../../../shared/util/user-module.js";
import { WorkerClient } from "../../../shared/worker/client.js";
import type { Config } from "../config.js";
import type { VerifierSettings } from "../settings.js";
import type { ScoringWorkerApi, WorkerSetup } from "./worker.js";

type Method = keyof ScoringWorkerApi;
type Result<Name extends Method> = Awaited<ReturnType<ScoringWorkerApi[Name]>>;

/** A thread was lost: to the deadline, to its memory limit, or to a reward that made it exit. */
export class ThreadLost extends RewardloopError {
  constructor(
    timedOut: boolean,
    message: string,
    /** Which entry it was scoring. */
    readonly entry: number,
  ) {
    super(timedOut ? "timeout" : "reward_failed", message, timedOut ? 504 : 500);
  }
}

class Thread {
  private readonly progress = new Int32Array(new SharedArrayBuffer(4));
  private readonly client: WorkerClient<ScoringWorkerApi>;
  private loaded?: Promise<void>;

  constructor({ modules, rulebooks }: Config, memoryMb: number) {
    const setup: WorkerSetup = { modules, rulebooks, progress: this.progress };
    this.client = new WorkerClient(new URL("./worker.js", import.meta.url), {
      workerData: setup,
      resourceLimits: { maxOldGenerationSizeMb: memoryMb },
    });
  }

  /** Also after the thread was lost, whether in a call or between two. */
  load(): Promise<void> {
    if (!this.client.isAlive) this.loaded = this.within(LOAD_SECONDS, "load", null);
    return this.loaded as Promise<void>;
  }

  async within<Name extends Method>(
    seconds: number,
    method: Name,
    argument: Parameters<ScoringWorkerApi[Name]>[0],
  ): Promise<Result<Name>> {
    let timedOut = false;
    const timer = setTimeout(() => {
      timedOut = true;
      this.client.kill();
    }, seconds * 1000);
    Atomics.store(this.progress, 0, 0);
    try {
      const result = await this.client.call(method, argument);
      // The reply and the deadline can cross, and then the thread is on its way out.
      if (timedOut) await this.client.close();
      return result;
    } catch (error) {
      if (!(error instanceof RewardloopError && error.code === "worker_died")) throw error;
      const message = timedOut
        ? `the work was stopped after ${Number(seconds.toFixed(1))} s; shorten the input, or raise item_timeout_seconds`
        : error.message;
      throw new ThreadLost(timedOut, message, Atomics.load(this.progress, 0));
    } finally {
      clearTimeout(timer);
    }
  }

  close(): Promise<void> {
    this.client.kill();
    return this.client.close();
  }
}

export class Pool {
  private readonly threads: Thread[];
  private readonly idle: Thread[];
  private readonly turns: Semaphore;
  private readonly lost: Counter<"cause">;

  constructor(
    config: Config,
    private readonly settings: VerifierSettings,
    registry: Registry,
  ) {
    const threads = Array.from({ length: settings.workers }, () => new Thread(config, settings.worker_memory_mb));
    const idle = [...threads];
    this.threads = threads;
    this.idle = idle;
    this.turns = new Semaphore(threads.length);
    const registers = [registry];
    this.lost = new Counter({
      name: "rewardloop_verifier_workers_lost_total",
      help: "Worker threads replaced, by cause",
      labelNames: ["cause"],
      registers,
    });
    this.lost.inc({ cause: "timeout" }, 0);
    gaugeOf(
      registry,
      "rewardloop_verifier_workers_busy",
      "The verifier's worker threads that are scoring now",
      () => threads.length - idle.length,
    );
  }

  get size(): number {
    return this.threads.length;
  }

  /** Starts the threads ahead of their first work. A failure here is met again by that work. */
  warmUp(): void {
    for (const thread of this.threads) thread.load().catch(() => {});
  }

  /** Waiting for a thread is not charged to the deadline. `extraSeconds` is added to it. */
  async run<Name extends Method>(
    method: Name,
    argument: Parameters<ScoringWorkerApi[Name]>[0],
    signal: AbortSignal,
    extraSeconds = 0,
  ): Promise<Result<Name>> {
    return await this.turns.run(signal, async (): Promise<Result<Name>> => {
      const thread = this.idle.pop() as Thread;
      try {
        await thread.load();
        return await thread.within(this.settings.item_timeout_seconds + extraSeconds, method, argument);
      } catch (error) {
        if (error instanceof ThreadLost) this.lost.inc({ cause: error.code });
        throw error;
      } finally {
        this.idle.push(thread);
      }
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}
