import { setMaxListeners } from "node:events";
import type { FastifyBaseLogger } from "fastify";
import type { StepCall } from "../../../shared/client/step-call.js";
import { MAIN_MODEL } from "../../../shared/contracts/stages.js";
import type { Run, RunEvent, StepMetrics } from "../../../shared/contracts/trainer.js";
import type { RunFolder } from "../../../shared/episodes/run-folder/run-folder.js";
import { unlockFolder } from "../../../shared/episodes/run-folder/run-lock.js";
import type { Safetensors } from "../../../shared/model/storage/safetensors.js";
import { codeOf, messageOf, RewardloopError } from "../../../shared/util/errors.js";

export type Listener = (event: RunEvent) => void;
type StopStatus = "cancelled" | "interrupted";

/** Beyond what rounding to bfloat16 explains. The alert has the same threshold. */
const LARGE_LOGPROB_GAP = 1;
const GAP_WARNING =
  `logprob_gap_max is over ${LARGE_LOGPROB_GAP}: the sampler and the learner disagree on the same weights. ` +
  "Check that the policy runs this model, unquantized, and applies all of its adapter";

function describeFailure(error: unknown): Run["error"] {
  if (error instanceof RewardloopError) return { code: error.code, message: error.message };
  if (["ENOSPC", "EDQUOT"].includes(codeOf(error) ?? ""))
    return { code: "disk_full", message: "the disk is full; free some space, then resume the run" };
  return { code: "internal_error", message: messageOf(error) };
}

/** A run that this process holds: its record, its listeners, and the weights that it offers. */
export class ActiveRun {
  readonly listeners = new Set<Listener>();
  /** Resolves once the run has ended and its folder is free. */
  readonly ended: Promise<void>;
  private readonly controller = new AbortController();
  private readonly offered = new Map<string, { version: string; content: Safetensors }>();
  private stopStatus?: StopStatus;
  private begun = false;
  private markEnded = (): void => {};

  constructor(
    readonly run: Run,
    readonly folder: RunFolder,
    readonly log: FastifyBaseLogger,
    private readonly onEnd: () => void,
  ) {
    // Every episode that is under way listens for a stop.
    setMaxListeners(0, this.signal);
    this.ended = new Promise((resolve) => {
      this.markEnded = resolve;
    });
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** Does the run's work, once, and records how it ended. Never rejects. */
  async execute(work: () => Promise<void>): Promise<void> {
    if (this.begun) return;
    this.begun = true;
    let ending: Pick<Run, "status" | "error"> = { status: "completed", error: null };
    try {
      this.signal.throwIfAborted();
      this.run.status = "running";
      await this.enterPhase("starting");
      await work();
    } catch (error) {
      ending = this.stopStatus
        ? { status: this.stopStatus, error: null }
        : { status: "failed", error: describeFailure(error) };
      if (!this.stopStatus && !(error instanceof RewardloopError)) this.log.error({ err: error }, "run failed");
    }
    // Nobody hears of the end until the folder is complete and free to be resumed.
    // Only a completed run keeps weights to serve.
    const weights_version = ending.status === "completed" ? this.run.weights_version : null;
    const final: Run = {
      ...this.run,
      ...ending,
      weights_version,
      progress: { ...this.run.progress, phase: "finished" },
    };
    const warn = (error: unknown): void => this.log.warn({ err: error }, "could not record the run's end");
    await this.folder.writeRun(final).catch(warn);
    await unlockFolder(this.folder.path).catch(warn);
    Object.assign(this.run, final);
    this.log.info(ending, "run ended");
    this.onEnd();
    this.emit({ type: "run", run: this.run });
    this.markEnded();
  }

  stop(status: StopStatus): Promise<void> {
    this.stopStatus ??= status;
    this.controller.abort();
    // A run that is still queued ends here and now.
    void this.execute(async () => {});
    return this.ended;
  }

  save(): Promise<void> {
    return this.folder.writeRun(this.run);
  }

  async enterPhase(phase: Run["progress"]["phase"]): Promise<void> {
    this.run.progress.phase = phase;
    await this.save();
    this.emit({ type: "run", run: this.run });
  }

  reportStep(metrics: StepMetrics, stepsDone: number): void {
    this.run.progress.steps_done = stepsDone;
    if (metrics.notice) this.log.info({ stage: metrics.stage, step: metrics.step }, String(metrics.notice));
    if (Number(metrics.logprob_gap_max) > LARGE_LOGPROB_GAP) this.note(GAP_WARNING, "warn");
    this.emit({ type: "step", metrics, progress: this.run.progress });
  }

  /** Tells the user something once, however often the run meets it. */
  note(message: string, level: "info" | "warn" = "info"): void {
    if (this.run.notes?.includes(message)) return;
    this.run.notes = [...(this.run.notes ?? []), message];
    this.log[level](message);
    this.emit({ type: "run", run: this.run });
  }

  callFor(part: string): StepCall {
    const requestId = `${encodeURIComponent(this.run.id).slice(0, 100)}/${part}`;
    return { signal: this.signal, requestId, job: this.run.id };
  }

  /** Each role of a model holds one version, so an offer withdraws the one before. */
  offerWeights(model: string, role: string, version: string, content: Safetensors): void {
    this.offered.set(`${model} ${role}`, { version, content });
    if (model === MAIN_MODEL && role === "current") this.run.weights_version = version;
    if (model === MAIN_MODEL && role === "base") this.run.base_version = version;
  }

  findWeights(version: string): Safetensors | undefined {
    return [...this.offered.values()].find((weights) => weights.version === version)?.content;
  }

  private emit(event: RunEvent): void {
    for (const listener of this.listeners) listener(event);
  }
}
