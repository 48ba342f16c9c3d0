/** The step loop: takes one run from its start, or its last checkpoint, to its end. */
import { referenceBoundary, stageOffsets, usesReference } from "../../../shared/contracts/stages.js";
import { RUN_FORMAT } from "../../../shared/contracts/trainer.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import { codeOf } from "../../../shared/util/errors.js";
import type { RunContext } from "../stages/context.js";
import { openStage } from "../stages/registry.js";
import type { StageRunner } from "../stages/stage.js";
import type { ActiveRun } from "./active-run.js";
import { type CheckpointState, findLatestCheckpoint, type SavedCheckpoint, saveCheckpoint } from "./checkpoints.js";
import { checkAtStart } from "./checks/at-start.js";
import { compareWithLearner } from "./checks/same-weights.js";
import type { Host } from "./host.js";
import { contextFor, filesWithin, openContext } from "./open-context.js";
import { checkUnchanged, originOf } from "./origin.js";
import { PinnedFiles } from "./pinned-files.js";
import { RunEvaluator } from "./run-evaluator.js";
import { openTrainables, RunModels } from "./run-models.js";
import { lookaheadFor, TrainingStep } from "./training-step.js";

/** After these, the latest weights may be spoilt or gone, or there is no room for them, so the last checkpoint is left alone. */
const UNSAVED_FAILURES = ["non_finite_gradient", "broken_model", "learner_lost", "ENOSPC", "EDQUOT"];

/** Among a checkpoint's tensors. No model can have this name. */
const STAGE_SET = "_stage";

/** The run as its last whole step left it. */
type Position = Pick<CheckpointState, "steps_done" | "stage" | "validations" | "files">;

class Training {
  private underWay?: TrainingStep;
  private savedAt: number;
  private runner?: StageRunner;
  /** Those of a stage that has closed. One that ended early is opened again by a resume, and needs them. */
  private closedTensors?: WeightSources;
  private readonly offsets: number[];
  private readonly evaluator: RunEvaluator;

  constructor(
    private readonly active: ActiveRun,
    private readonly context: RunContext,
    private readonly models: RunModels,
    private position: Position,
    private readonly resumed?: SavedCheckpoint,
  ) {
    this.savedAt = position.steps_done;
    this.offsets = stageOffsets(context.recipe.stages);
    this.evaluator = new RunEvaluator(active, context, models);
  }

  async runToEnd(): Promise<void> {
    for (const index of this.context.recipe.stages.keys()) {
      if (this.position.steps_done < this.offsets[index + 1]) await this.runStage(index);
    }
    await this.validate(this.position.steps_done - (this.offsets.at(-2) ?? 0), true);
    for (const [name, model] of this.models.all) await model.save(this.active.folder.modelNamed(name));
    await this.models.get().publish(this.position.steps_done);
    await this.evaluator.test("after", this.position.steps_done);
  }

  async checkpoint(again = false): Promise<void> {
    const { position, active } = this;
    if (this.underWay?.isCommitted || (this.savedAt === position.steps_done && !again)) return;
    const { sets, models } = await this.models.snapshot();
    const ofStage = (await this.runner?.tensors?.()) ?? this.closedTensors;
    if (ofStage) sets[STAGE_SET] = ofStage;
    const state = { format: RUN_FORMAT, ...position, models, log_sizes: await active.folder.settleLogs() } as const;
    await saveCheckpoint(active.folder.checkpoints, { state, sets }, this.context.recipe.keep_checkpoints);
    this.savedAt = position.steps_done;
    await active.save();
  }

  async closeStage(): Promise<void> {
    await this.runner?.close?.();
    this.runner = undefined;
  }

  /** Starts the optimizers afresh, and keeps just the frozen copies that this and later stages refer to. */
  private async beginStage(index: number): Promise<void> {
    const { stages } = this.context.recipe;
    for (const [name, { frozen, learner }] of this.models.all) {
      const needed = stages.flatMap((stage, at) =>
        at >= index && stage.trains === name && usesReference(stage) ? [referenceBoundary(stages, at)] : [],
      );
      for (const boundary of frozen.keys()) if (!needed.includes(boundary)) frozen.delete(boundary);
      if (needed.includes(index)) frozen.set(index, await learner.weights());
      await learner.resetOptimizer();
    }
    this.position = { ...this.position, stage: undefined, validations: [] };
  }

  private async runStage(index: number): Promise<void> {
    const { stages, checkpoint_every, max_rollouts = Infinity } = this.context.recipe;
    const stage = stages[index];
    const first = this.offsets[index];
    const end = this.offsets[index + 1];
    const isLast = index === stages.length - 1;
    if (this.position.steps_done === first) await this.beginStage(index);
    if (this.position.steps_done === first && isLast) await this.evaluator.test("before", first);
    const context = await contextFor(this.context, stage, (reward) => this.models.bind(reward, first));
    const runner = await openStage(context, stage, lookaheadFor(this.active, this.models, stage, first));
    this.runner = runner;
    if (this.position.stage) {
      await runner.restoreTensors?.((shapes) => (this.resumed as SavedCheckpoint).tensors(STAGE_SET, shapes));
      context.tasks.restore?.(this.position.stage.tasks);
      runner.restore?.(this.position.stage.runner);
    }
    const boundary = referenceBoundary(stages, index) as number;
    const referenceVersion = usesReference(stage)
      ? await this.models.get(stage.trains).publishFrozen(boundary, this.offsets[boundary])
      : undefined;
    await this.active.enterPhase("training");

    while (this.position.steps_done < end) {
      const number = this.position.steps_done - first + 1;
      const sampled = this.position.stage?.rollouts ?? 0;
      const budgetSpent = isLast ? sampled / max_rollouts : 0;
      if (budgetSpent >= 1 || (isLast && (await this.validate(number - 1)))) break;
      const place = { stage, number, stepsDone: this.position.steps_done, budgetSpent, referenceVersion };
      const step = new TrainingStep(this.active, this.models, place);
      this.underWay = step;
      const metrics = await step.finish(await runner.step(step));
      const rollouts = sampled + Number(metrics.fresh_evaluations ?? 0);
      const saved = { tasks: context.tasks.save?.(), runner: runner.save?.(), rollouts };
      this.position = { ...this.position, steps_done: first + number, stage: saved };
      this.underWay = undefined;
      this.active.reportStep(metrics, first + number);
      if ((first + number) % checkpoint_every === 0) await this.checkpoint();
    }
    await this.checkpoint();
    if (this.position.steps_done < end) this.closedTensors = await runner.tensors?.();
    await this.closeStage();
  }

  /** After `step` steps of the last stage. Returns whether the run should stop early. */
  private async validate(step: number, isFinal = false): Promise<boolean> {
    const { every } = this.context.recipe.eval;
    if (every === 0 || (step % every !== 0 && !isFinal)) return false;
    const validations = await this.evaluator.validate(step, this.position.steps_done, this.position.validations);
    this.position = { ...this.position, validations };
    if (this.active.run.eval.best_step === step) {
      // In this order, so that no resumed run goes back to before the step that `best` holds.
      await this.checkpoint(true);
      await this.models.get().save(this.active.folder.best);
    }
    return !isFinal && this.evaluator.stopsEarly(validations);
  }
}

/** Whatever else stops a run, its last whole step is checkpointed. */
export async function train(active: ActiveRun, host: Host): Promise<void> {
  const { settings } = host;
  const { folder, run } = active;
  const saved = await findLatestCheckpoint(folder.checkpoints);
  const files = new PinnedFiles({ ...filesWithin(settings, run.recipe), note: (message) => active.note(message) });
  await files.restore(saved?.state.files ?? []);
  const origin = await originOf(run.recipe, host, active.callFor("start"));
  // With no checkpoint the run begins again, so a module that failed at once can be mended.
  if (saved && run.origin) checkUnchanged(run.origin, origin);
  run.origin = origin;
  await active.save();
  const { steps_done = 0, stage, validations = [], log_sizes = { metrics: 0, rollouts: 0 } } = saved?.state ?? {};
  const models = new RunModels();
  let training: Training | undefined;
  try {
    const trainables = await openTrainables(run.recipe, settings, saved);
    const definitions = new Map([...trainables].map(([name, { model }]) => [name, model]));
    const context = await openContext(run.recipe, definitions, host, files);
    const uncompared = await checkAtStart(active, context, trainables, host);
    await models.start(active, trainables, settings, saved);
    for (const each of uncompared)
      await compareWithLearner(each, models.get(each.model), steps_done, host.clients, active.callFor("start"));
    await folder.rewindLogs(log_sizes);
    run.progress.steps_done = steps_done;
    run.eval = { before: run.eval.before };
    training = new Training(active, context, models, { steps_done, stage, validations, files: files.pinned }, saved);
    await training.runToEnd();
  } catch (error) {
    if (!UNSAVED_FAILURES.includes(codeOf(error) ?? ""))
      await training
        ?.checkpoint()
        .catch((cause: unknown) => active.log.warn({ err: cause }, "could not checkpoint the stopped run"));
    throw error;
  } finally {
    await Promise.all([training?.closeStage(), models.close()]);
  }
}
