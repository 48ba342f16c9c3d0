/** The step loop: takes one run from its start, or its last checkpoint, to its end. */
import type { Stage } from "../../shared/contracts/recipe.js";
import type { StepMetrics } from "../../shared/contracts/trainer.js";
import { readWeights, type WeightSources } from "../../shared/model/storage/stored-tensor.js";
import { nameVersion } from "../../shared/model/storage/versions.js";
import { Random } from "../../shared/random.js";
import type { ActiveRun } from "./active-run.js";
import { findLatestCheckpoint, saveCheckpoint } from "./checkpoints.js";
import type { Clients, RunContext, StepCall } from "./context.js";
import { compare, sampleHeldOut, summarize } from "./evaluation.js";
import type { Learner } from "./learner/learner.js";
import { startLearner } from "./learner/threaded-learner.js";
import type { Moment } from "./run-folder.js";
import { optimizerSettingsAt } from "./schedule.js";
import type { TrainerSettings } from "./settings.js";
import { rlStep } from "./stages/rl.js";
import { sftStep } from "./stages/sft.js";
import type { StepContext } from "./stages/stage.js";
import { Stopwatch } from "./stopwatch.js";
import { taskSourceFor } from "./tasks.js";
import { openTrainee, type Trainee } from "./trainee.js";

class Training {
  /** True from an optimizer step until its lines are logged, when no checkpoint would be consistent. */
  private midUpdate = false;
  private savedAt: number;

  constructor(
    private readonly active: ActiveRun,
    private readonly context: RunContext,
    private readonly trainee: Trainee,
    private readonly learner: Learner,
    private stepsDone: number,
    /** The weights that the current stage began with. */
    private reference: WeightSources,
  ) {
    this.savedAt = stepsDone;
  }

  async runToEnd(): Promise<void> {
    const { recipe } = this.context;
    let first = 0;
    for (const stage of recipe.stages) {
      if (stage === recipe.stages.at(-1) && this.stepsDone === first) await this.evaluate("before");
      if (this.stepsDone < first + stage.steps) await this.runStage(stage, first);
      first += stage.steps;
    }
    await this.trainee.save(this.active.folder.model, await this.learner.weights());
    await this.publish();
    await this.evaluate("after");
  }

  async checkpoint(): Promise<void> {
    const { learner, stepsDone, reference } = this;
    if (this.midUpdate || this.savedAt === stepsDone) return;
    const { folder } = this.active;
    await saveCheckpoint(folder.checkpoints, this.trainee.metadata, {
      stepsDone,
      weights: await learner.weights(),
      reference,
      optimizer: await learner.optimizerState(),
      logSizes: await folder.settleLogs(),
    });
    this.savedAt = stepsDone;
    await this.active.save();
  }

  /** `first` is how many steps came before the stage. */
  private async runStage(stage: Stage, first: number): Promise<void> {
    if (this.stepsDone === first) {
      this.reference = await this.learner.weights();
      await this.learner.resetOptimizer();
    }
    const referenceVersion = await this.offer("reference", this.reference, first);
    await this.active.enterPhase("training");
    while (this.stepsDone < first + stage.steps) {
      await this.runStep(stage, this.stepsDone - first + 1, referenceVersion);
      if (this.stepsDone % this.context.recipe.checkpoint_every === 0) await this.checkpoint();
    }
    await this.checkpoint();
  }

  private async runStep(stage: Stage, step: number, referenceVersion: string): Promise<void> {
    const { context, learner, active } = this;
    const stopwatch = new Stopwatch();
    const stepContext: StepContext = {
      learner,
      random: new Random(context.recipe.seed, stage.name, step),
      call: this.callFor(`${stage.name}/${step}`),
      stopwatch,
      currentVersion: () => this.publish(),
      referenceVersion,
    };
    const outcome = await (stage.type === "sft"
      ? sftStep(context, stage, stepContext)
      : rlStep(context, stage, stepContext));
    const optimizer = optimizerSettingsAt(stage, step);
    const gradientNorm = await stopwatch.time("learn", () => learner.step(optimizer));

    this.midUpdate = true;
    const place = { stage: stage.name, step };
    const metrics: StepMetrics = {
      ...place,
      ...outcome.metrics,
      gradient_norm: gradientNorm,
      learning_rate: optimizer.learningRate,
      seconds: stopwatch.seconds,
      ...Object.fromEntries([...stopwatch.phases].map(([phase, seconds]) => [`${phase}_seconds`, seconds])),
    };
    await active.folder.append(
      "rollouts",
      outcome.rollouts.map((rollout) => ({ ...place, ...rollout })),
    );
    await active.folder.append("metrics", [metrics]);
    this.stepsDone++;
    this.midUpdate = false;
    active.reportStep(metrics, this.stepsDone);
  }

  private async offer(role: "current" | "reference", tensors: WeightSources, stepsDone: number): Promise<string> {
    const content = { tensors, metadata: this.trainee.metadata };
    const version = await nameVersion(stepsDone, content);
    this.active.offerWeights(role, version, content);
    return version;
  }

  private async publish(): Promise<string> {
    return this.offer("current", await this.learner.weights(), this.stepsDone);
  }

  private async evaluate(moment: Moment): Promise<void> {
    const { active, context } = this;
    if (context.recipe.eval.tasks === 0) return;
    await active.enterPhase("evaluating");
    const samples = await sampleHeldOut(context, await this.publish(), this.callFor(`eval/${moment}`));
    await active.folder.writeEval(moment, samples);
    active.run.eval[moment] = summarize(samples);
    if (moment === "after") active.run.eval.change = compare(await active.folder.readEval("before"), samples);
  }

  private callFor(part: string): StepCall {
    return { signal: this.active.signal, requestId: `${encodeURIComponent(this.active.run.id).slice(0, 100)}/${part}` };
  }
}

/** Whatever stops a run, its last whole step is checkpointed if that is possible. */
export async function train(active: ActiveRun, settings: TrainerSettings, clients: Clients): Promise<void> {
  const { folder, run, signal } = active;
  const { recipe } = run;
  const latest = await findLatestCheckpoint(folder.checkpoints);
  const trainee = await openTrainee(recipe, settings, latest?.metadata);
  const { model, plan, metadata } = trainee;
  const saved = latest?.open(trainee.shapes);
  if (plan.frozen) active.offerWeights("base", metadata.base_version, { tensors: plan.frozen, metadata: model.files });
  await folder.rewindLogs(saved?.logSizes ?? { metrics: 0, rollouts: 0 });
  run.progress.steps_done = saved?.stepsDone ?? 0;

  const setup = {
    config: model.config,
    ...plan,
    trainable: saved?.weights ?? (trainee.initial as WeightSources),
    runtime: { threads: settings.threads, device: settings.device },
    microBatchTokens: settings.micro_batch_tokens,
  };
  const learner = await startLearner(setup, signal);
  const context = { recipe, model, tasks: taskSourceFor(recipe.tasks), clients };
  const training = new Training(
    active,
    context,
    trainee,
    learner,
    run.progress.steps_done,
    readWeights(saved?.reference ?? new Map()),
  );
  try {
    await learner.resetOptimizer(saved?.optimizer);
    await training.runToEnd();
  } catch (error) {
    await training
      .checkpoint()
      .catch((cause: unknown) => active.log.warn({ err: cause }, "could not checkpoint the stopped run"));
    throw error;
  } finally {
    await learner.close();
  }
}
