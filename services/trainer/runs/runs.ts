import { randomBytes } from "node:crypto";
import { readdir } from "node:fs/promises";
import { resolve } from "node:path";
import type { FastifyBaseLogger } from "fastify";
import type { Recipe } from "../../../shared/contracts/recipe.js";
import { isActive, RUN_FORMAT, type Run, runIdSchema } from "../../../shared/contracts/trainer.js";
import { RunFolder } from "../../../shared/episodes/run-folder/run-folder.js";
import { lockFolder, unlockFolder } from "../../../shared/episodes/run-folder/run-lock.js";
import type { Safetensors } from "../../../shared/model/storage/safetensors.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { VERSION } from "../../../shared/util/package-info.js";
import { sum } from "../../../shared/util/statistics.js";
import { baseWeights, finalWeights } from "../models/trainable.js";
import { ActiveRun, type Listener } from "./active-run.js";
import type { Host } from "./host.js";
import { train } from "./training.js";

const MAX_RESTARTS = 3;

function newRun(recipe: Recipe, id?: string): Run {
  const createdAt = new Date().toISOString();
  const stamp = createdAt.slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return {
    format: RUN_FORMAT,
    id: id ?? `${recipe.name}-${stamp}-${randomBytes(2).toString("hex")}`,
    version: VERSION,
    status: "queued",
    created_at: createdAt,
    seed: recipe.seed,
    recipe,
    progress: { phase: "starting", steps_done: 0, steps_total: sum(recipe.stages.map(({ steps }) => steps)) },
    weights_version: null,
    eval: {},
    error: null,
  };
}

/** Counted only when a run leaves the queue, since one that waits cannot be what kills the trainer. */
async function countStart(active: ActiveRun): Promise<void> {
  const { restarts, progress } = active.run;
  if (!restarts) return;
  const { steps_done } = progress;
  active.run.restarts = { count: restarts.steps_done === steps_done ? restarts.count + 1 : 1, steps_done };
  await active.save();
}

export function trainedElsewhere(id: string): RewardloopError {
  return new RewardloopError("run_active", `another trainer is training run "${id}"; ask that one`, 409);
}

/** The trainer's runs: those on disk, and a queue of those that it trains one at a time. */
export class Runs {
  readonly active = new Map<string, ActiveRun>();
  /** Ids whose folders are being claimed, so that two requests cannot both do so. */
  private readonly claiming = new Set<string>();
  private queue: Promise<void> = Promise.resolve();
  private closing = false;

  constructor(
    private readonly host: Host,
    private readonly log: FastifyBaseLogger,
    private readonly observer: Listener,
  ) {}

  submit(recipe: Recipe, id?: string): Promise<Run> {
    const run = { ...newRun(recipe, id), restarts: this.freshRestarts };
    return this.enqueue(run.id, (folder) => folder.create(run).then(() => run));
  }

  /** A completed run is returned as it is. */
  async resume(id: string, restarts = this.freshRestarts): Promise<Run> {
    const stored = await this.read(id);
    if (stored.status === "completed") return stored;
    return this.enqueue(id, async (folder) => {
      const run: Run = {
        ...stored,
        restarts,
        status: "queued",
        error: null,
        progress: { ...stored.progress, phase: "starting" },
      };
      await lockFolder(folder.path);
      await folder.writeRun(run).catch((error: unknown) => unlockFolder(folder.path).then(() => Promise.reject(error)));
      return run;
    });
  }

  /** Goes on with the runs that a trainer was stopped in, oldest first. One that keeps killing it is left alone. */
  async resumeInterrupted(): Promise<void> {
    if (this.host.settings.no_auto_resume) return;
    for (const { id, status, restarts, progress } of (await this.list()).reverse()) {
      if (status !== "interrupted" || !restarts) continue;
      if (restarts.steps_done === progress.steps_done && restarts.count > MAX_RESTARTS)
        this.log.warn({ run: id }, "not resuming a run that keeps being interrupted at the same step");
      else
        await this.resume(id, restarts).catch((error: unknown) =>
          this.log.warn({ run: id, err: error }, "could not resume a run"),
        );
    }
  }

  async cancel(id: string): Promise<Run> {
    const active = this.active.get(id);
    await active?.stop("cancelled");
    const run = await this.read(id);
    if (!active && isActive(run)) throw trainedElsewhere(id);
    return run;
  }

  async read(id: string): Promise<Run> {
    const folder = this.folderOf(id);
    const run = this.active.get(id)?.run;
    if (run || (runIdSchema.safeParse(id).success && folder.holdsRun)) return run ?? folder.readRun();
    throw new RewardloopError("unknown_run", `there is no run "${excerpt(id)}"; GET /v1/runs lists them`, 404);
  }

  async list(): Promise<Run[]> {
    const runs: Run[] = [];
    for (const id of await readdir(this.host.settings.runs_dir).catch(() => [])) {
      if (!this.folderOf(id).holdsRun) continue;
      await this.read(id).then(
        (run) => runs.push(run),
        (error: unknown) => this.log.warn({ err: error }, "skipped an unreadable run"),
      );
    }
    return runs.sort((a, b) => b.created_at.localeCompare(a.created_at));
  }

  /** A version that a run is using, or the final weights of a completed one. */
  async weights(version: string): Promise<Safetensors> {
    for (const active of this.active.values()) {
      const content = active.findWeights(version);
      if (content) return content;
    }
    const owner = (await this.list()).find(
      (run) => run.status === "completed" && [run.weights_version, run.base_version].includes(version),
    );
    if (!owner) {
      const remedy = "use the weights_version of a run that is training or completed";
      throw new RewardloopError(
        "unknown_weights_version",
        `the trainer has no weights "${excerpt(version)}"; ${remedy}`,
        404,
      );
    }
    return owner.base_version === version
      ? baseWeights(owner, this.host.settings)
      : finalWeights(owner, this.folderOf(owner.id).model, this.host.settings);
  }

  /** Stops every run so that it can be resumed. */
  async close(): Promise<void> {
    this.closing = true;
    await Promise.all([...this.active.values()].map((active) => active.stop("interrupted")));
  }

  folderOf(id: string): RunFolder {
    return new RunFolder(resolve(this.host.settings.runs_dir, id));
  }

  private get freshRestarts(): Run["restarts"] {
    return this.host.settings.no_auto_resume ? undefined : { count: 0, steps_done: 0 };
  }

  private async enqueue(id: string, claim: (folder: RunFolder) => Promise<Run>): Promise<Run> {
    const { max_queued_runs } = this.host.settings;
    if (this.closing) throw new RewardloopError("shutting_down", "the trainer is shutting down; retry", 503);
    if (this.active.has(id) || this.claiming.has(id))
      throw new RewardloopError("run_active", `run "${id}" is already queued or running`, 409);
    if (this.active.size + this.claiming.size > max_queued_runs) {
      throw new RewardloopError(
        "overloaded",
        `${max_queued_runs} runs are already waiting; retry later, or raise max_queued_runs`,
        503,
      );
    }
    const folder = this.folderOf(id);
    this.claiming.add(id);
    const run = await claim(folder).finally(() => this.claiming.delete(id));
    const active = new ActiveRun(run, folder, this.log.child({ run: id }), () => this.active.delete(id));
    active.listeners.add(this.observer);
    this.active.set(id, active);
    if (this.closing) await active.stop("interrupted");
    this.queue = this.queue.then(() => active.execute(() => countStart(active).then(() => train(active, this.host))));
    return run;
  }
}
