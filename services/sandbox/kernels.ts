import { randomUUID } from "node:crypto";
import type {
  CellRequest,
  CellResult,
  KernelInfo,
  KernelRequest,
  ProbeRequest,
  Variables,
} from "../../shared/contracts/kernels.js";
import { Semaphore } from "../../shared/util/concurrency.js";
import { excerpt, RewardloopError } from "../../shared/util/errors.js";
import { sum } from "../../shared/util/statistics.js";
import { type Executor, encodeFiles } from "./executor.js";
import { type Outcome, toResult } from "./outcome.js";
import type { SandboxSettings } from "./settings.js";
import type { OutputListener, WorkerProcess } from "./worker-process.js";
import type { Workers } from "./workers.js";

const MAX_WAITING_CELLS = 256;

interface Kernel {
  info: KernelInfo;
  worker: WorkerProcess;
  /** Its cells run one at a time. */
  turn: Semaphore;
  /** One for each cell that is running or waiting. */
  cancellers: Set<AbortController>;
  expiry: NodeJS.Timeout;
  /** The memory that its last cell left it with. */
  heldBytes: number;
}

/** Each kernel has a worker to itself for as long as it lives. */
export class Kernels {
  private readonly kernels = new Map<string, Kernel>();

  constructor(
    private readonly workers: Workers,
    private readonly executor: Executor,
    private readonly settings: SandboxSettings,
  ) {}

  list(): KernelInfo[] {
    return [...this.kernels.values()].map(({ info }) => info);
  }

  async create(request: KernelRequest, signal: AbortSignal): Promise<KernelInfo> {
    const { max_kernels, kernel_idle_seconds } = this.settings;
    this.workers.admit();
    if (this.kernels.size >= max_kernels)
      throw new RewardloopError(
        "overloaded",
        `there are already ${max_kernels} kernels; delete some, or raise max_kernels`,
        503,
      );
    const info = {
      id: randomUUID(),
      memory_mb: this.executor.limits(request).memoryMb,
      idle_seconds: kernel_idle_seconds,
    };
    const turn = new Semaphore(1);
    // A kernel that is at work is not idle, and its timer starts again when the work ends.
    const expiry = setTimeout(() => turn.busy === 0 && this.discard(info.id), kernel_idle_seconds * 1000).unref();
    this.kernels.set(info.id, { info, worker: this.workers.take(), turn, cancellers: new Set(), expiry, heldBytes: 0 });
    try {
      const { status, stderr, limit } = toResult(
        await this.perform(info.id, { mode: "cell", files: encodeFiles(request.files) }, {}, signal),
      );
      if (status === "ok") return info;
      throw new RewardloopError(
        "invalid_request",
        `files could not be written: ${limit ? `they pass the ${limit} limit` : stderr.trim().split("\n").at(-1)}`,
      );
    } catch (error) {
      this.discard(info.id);
      throw error;
    }
  }

  async execute(id: string, cell: CellRequest, signal: AbortSignal, onOutput?: OutputListener): Promise<CellResult> {
    const outcome = await this.perform(id, { mode: "cell", code: cell.code }, cell, signal, onOutput);
    return { ...toResult(outcome), state_survived: outcome.alive };
  }

  async probe(id: string, request: ProbeRequest, signal: AbortSignal): Promise<Variables> {
    const outcome = await this.perform(id, { mode: "probe", names: request.names }, request, signal);
    if (outcome.report.variables) return outcome.report.variables;
    const state = outcome.alive ? "kept" : "lost";
    throw new RewardloopError(
      "probe_failed",
      `the probe ended with status ${toResult(outcome).status}, and the kernel ${state} its state; name fewer variables`,
      422,
    );
  }

  delete(id: string): KernelInfo {
    const { info } = this.find(id);
    this.discard(id);
    return info;
  }

  /** Like `delete`, for a kernel that may have gone already. */
  discard(id: string): void {
    const kernel = this.kernels.get(id);
    if (!kernel) return;
    this.kernels.delete(id);
    clearTimeout(kernel.expiry);
    for (const canceller of kernel.cancellers)
      canceller.abort(new RewardloopError("unknown_kernel", "the kernel was deleted", 404));
    void kernel.turn.run(new AbortController().signal, async () => {
      kernel.worker.reset();
      this.workers.giveBack(kernel.worker);
    });
  }

  private find(id: string): Kernel {
    const kernel = this.kernels.get(id);
    if (kernel) return kernel;
    const causes = `it was deleted, lost its worker, held too much memory, or sat idle for ${this.settings.kernel_idle_seconds} s`;
    throw new RewardloopError("unknown_kernel", `there is no kernel "${excerpt(id)}"; if there was, ${causes}`, 404);
  }

  /** Each kernel is within its own limit, but many together could take the machine. */
  private account(id: string, heldBytes: number): void {
    const { max_kernel_memory_mb } = this.settings;
    const own = this.kernels.get(id);
    if (!own || !max_kernel_memory_mb) return;
    own.heldBytes = heldBytes;
    const largestLast = [...this.kernels.values()].sort((a, b) => a.heldBytes - b.heldBytes);
    while (sum(largestLast.map((kernel) => kernel.heldBytes)) > max_kernel_memory_mb * 2 ** 20)
      this.discard((largestLast.pop() as Kernel).info.id);
    if (this.kernels.has(id)) return;
    throw new RewardloopError(
      "kernels_too_large",
      `the kernels together held over ${max_kernel_memory_mb} MB, so this one, the largest, was deleted; raise max_kernel_memory_mb`,
      409,
    );
  }

  private async perform(
    id: string,
    payload: object,
    { timeout_seconds }: Pick<CellRequest, "timeout_seconds">,
    signal: AbortSignal,
    onOutput?: OutputListener,
  ): Promise<Outcome> {
    const { info, worker, turn, cancellers, expiry } = this.find(id);
    if (turn.waiting >= MAX_WAITING_CELLS)
      throw new RewardloopError(
        "overloaded",
        `${MAX_WAITING_CELLS} cells are already waiting for this kernel; retry`,
        503,
      );
    const request = {
      operation: "cell",
      payload,
      ...this.executor.limits({ timeout_seconds, memory_mb: info.memory_mb }),
    } as const;
    signal.throwIfAborted();
    const canceller = new AbortController();
    const cancel = (): void => canceller.abort(signal.reason);
    signal.addEventListener("abort", cancel);
    cancellers.add(canceller);
    try {
      const outcome = await turn.run(canceller.signal, () =>
        this.executor.execute(request, canceller.signal, { worker, onOutput }),
      );
      this.account(id, outcome.held_bytes);
      return outcome;
    } finally {
      signal.removeEventListener("abort", cancel);
      cancellers.delete(canceller);
      if (!worker.isAlive) this.discard(id);
      else if (this.kernels.has(id)) expiry.refresh();
    }
  }
}
