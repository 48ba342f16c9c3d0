import type { Task } from "../../../shared/contracts/rewards.js";
import type { Validation } from "../../../shared/contracts/trainer.js";
import { compare, heldOutTasks, sampleTasks, summarize } from "../../../shared/episodes/evaluation/held-out.js";
import type { RolloutRecord } from "../../../shared/episodes/rollouts/rollout.js";
import type { Moment } from "../../../shared/episodes/run-folder/run-folder.js";
import { hashParts } from "../../../shared/util/random.js";
import type { RunContext } from "../stages/context.js";
import type { ActiveRun } from "./active-run.js";
import type { RunModels } from "./run-models.js";

/** Evaluates a run before, during and after its last stage. */
export class RunEvaluator {
  private tasks?: Record<"test" | "validation", Task[]>;

  constructor(
    private readonly active: ActiveRun,
    private readonly context: RunContext,
    private readonly models: RunModels,
  ) {}

  async test(moment: Moment, stepsDone: number): Promise<void> {
    const { active } = this;
    const { count, before = true } = this.context.recipe.eval;
    if (count === 0 || (moment === "before" && !before)) return;
    await active.enterPhase("evaluating");
    const samples = await this.sample("test", `eval/${moment}`, stepsDone);
    await active.folder.writeEval(moment, samples);
    active.run.eval[moment] = summarize(samples);
    if (moment === "after" && active.run.eval.before)
      active.run.eval.change = compare(await active.folder.readEval("before"), samples);
  }

  /** Adds to `earlier`, unless a resumed run has this step already. */
  async validate(step: number, stepsDone: number, earlier: Validation[]): Promise<Validation[]> {
    const { active } = this;
    let validations = earlier;
    if (earlier.at(-1)?.step !== step) {
      validations = [
        ...earlier,
        { step, ...summarize(await this.sample("validation", `validation/${step}`, stepsDone)) },
      ];
    }
    Object.assign(active.run.eval, { validations, best_step: this.bestOf(validations).step });
    await active.enterPhase("training");
    return validations;
  }

  stopsEarly(validations: readonly Validation[]): boolean {
    const { patience } = this.context.recipe.eval;
    return patience > 0 && validations.length - 1 - validations.indexOf(this.bestOf(validations)) >= patience;
  }

  /** The earliest, of those that tie. */
  private bestOf(validations: readonly Validation[]): Validation {
    const { metric } = this.context.recipe.eval;
    return validations.reduce((best, other) => (other[metric] > best[metric] ? other : best));
  }

  /** The same seed every time, so that the evaluations share their luck. */
  private async sample(set: "test" | "validation", part: string, stepsDone: number): Promise<RolloutRecord[]> {
    const { context, active } = this;
    this.tasks ??= await heldOutTasks(context, active.signal);
    const { seed, reward, eval: settings } = context.recipe;
    const which = { seed: hashParts(seed, "eval"), weightsVersion: await this.models.get().publish(stepsDone) };
    const scenario = { ...context.scenario, reward: await this.models.bind(reward, stepsDone) };
    const selector = settings.selector && (await this.models.bind(settings.selector, stepsDone));
    return sampleTasks(
      { ...context, scenario },
      this.tasks[set],
      { ...settings, selector },
      which,
      active.callFor(part),
    );
  }
}
