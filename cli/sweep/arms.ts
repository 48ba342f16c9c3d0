/** Runs a recipe's experiment: the warm start once, each arm's tuning, and then each arm with each seed. */
import { join, resolve } from "node:path";
import type { Recipe } from "../../shared/contracts/recipe.js";
import { compareArms, type TrainedArm } from "../../shared/episodes/experiments/comparing.js";
import { measureRun, type Trial } from "../../shared/episodes/experiments/measuring.js";
import { PLOT_FILE, RESULT_FILE, writeExperiment } from "../../shared/episodes/experiments/stored.js";
import { experimentNotes, experimentTable } from "../../shared/episodes/experiments/table.js";
import { RunFolder } from "../../shared/episodes/run-folder/run-folder.js";
import { type ExperimentPlan, planExperiment } from "../../shared/recipes/arms.js";
import { readRecipe } from "../../shared/recipes/recipes.js";
import type { Row } from "../../shared/rows/row.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { usageError } from "../options.js";
import { editsFrom } from "../own-recipe.js";
import { readAssignments } from "../recipe-options.js";
import { formatTable } from "../table.js";
import { checkSameTasks } from "./arm-checks.js";
import { combinations, readGrid, type Sweep } from "./options.js";
import { type Train, withTraining } from "./training.js";

const WARM_START = "warm-start";
/** The reported runs have seeds from 1. */
const TUNING_SEED = 0;

/** Held-out tasks that come after those which are reported, or which choose a run's best model. */
function otherTasks({ eval: { skip = 0, count, every, validation_count } }: Recipe): Row {
  return { "eval.skip": skip + count + (every > 0 ? validation_count : 0) };
}

class ArmRunner {
  constructor(
    private readonly plan: ExperimentPlan,
    private readonly out: string,
    private readonly train: Train,
  ) {}

  /** `undefined` if the run failed. */
  async trial(arm: string, values: Row, seed: number, id: string): Promise<Trial | undefined> {
    const { measure, also, arms } = this.plan.experiment;
    const warmed = new RunFolder(resolve(this.out, WARM_START));
    const recipe = this.plan.arm(arm, values, (model) => warmed.modelNamed(model));
    console.error(id);
    const run = await this.train({ ...recipe, seed }, id);
    if (run.status !== "completed") return undefined;
    const trial = await measureRun(run, new RunFolder(join(this.out, id)), [measure, ...also]);
    if (arm === Object.keys(arms)[0]) this.checkMeasures(trial);
    return trial;
  }

  /** Every arm that trains gets the same trials. The first of those that tie is kept. */
  async tune(arm: string, candidates: readonly Row[]): Promise<Row> {
    const { measure, better } = this.plan.experiment;
    const recipe = this.plan.arm(arm);
    if (recipe.stages.length === 0) return {};
    if (candidates.length === 1) return candidates[0];
    let best = { values: candidates[0], score: -Infinity };
    for (const [index, values] of candidates.entries()) {
      const id = `${arm}-tuning-${index + 1}`;
      const trial = await this.trial(arm, { ...values, ...otherTasks(recipe) }, TUNING_SEED, id);
      const score = (better === "higher" ? 1 : -1) * (trial?.values[measure] ?? Number.NaN);
      if (score > best.score) best = { values, score };
    }
    return best.values;
  }

  /** Which measures there are depends on the rollouts, so a misspelt one shows only in the method's first run. */
  private checkMeasures({ id, values, onTasks, available }: Trial): void {
    const { measure, also } = this.plan.experiment;
    // A further measure may be real and have no value, as an accuracy among no samples has none. Its cell stays empty.
    const needed = [measure, ...also.filter((name) => !onTasks.has(name))];
    const missing = needed.find((name) => !(name in values));
    if (missing === undefined) return;
    throw new RewardloopError(
      "invalid_recipe",
      `experiment: ${id} has no measure "${missing}"; choose from ${available().join(", ")}, mean(METRIC) and steps_to(FIELD, SHARE), and repeat the command`,
    );
  }
}

async function readPlan({ recipeName, options }: Sweep): Promise<ExperimentPlan> {
  const tune = options.grid.length > 0 ? { "experiment.tune": readGrid(options.grid) } : {};
  const set = { ...readAssignments(options.set), ...tune };
  const edits = { steps: options.steps, paper: options.paper, set, ...(await editsFrom(options)) };
  return planExperiment(await readRecipe(recipeName), edits, recipeName);
}

export async function sweepArms(sweep: Sweep): Promise<number> {
  const { out, options } = sweep;
  const { seeds } = options;
  const plan = await readPlan(sweep);
  const { experiment, warmStart } = plan;
  const arms = new Map(Object.keys(experiment.arms).map((name) => [name, plan.arm(name)]));
  const [[method, methodRecipe]] = arms;
  const candidates = combinations(experiment.tune, arms.size);
  const variants = [...arms].flatMap(([name, recipe]): [string, Recipe][] =>
    recipe.stages.length > 0 ? candidates.map((values) => [name, plan.arm(name, values)]) : [[name, recipe]],
  );
  const recipes = variants.map(([, recipe]) => recipe);
  if (warmStart && options.vllm_url)
    throw usageError("vLLM serves one base, and the arms start from a new one; add --set experiment.warm_start=null");
  const tuning = candidates.length > 1 ? plan.arm(method, otherTasks(methodRecipe)) : undefined;
  const tasks = await checkSameTasks(variants, sweep, tuning);

  return withTraining(sweep, warmStart ? [warmStart, ...recipes] : recipes, async (train) => {
    if (warmStart) console.error(WARM_START);
    if (warmStart && (await train(warmStart, WARM_START)).status !== "completed") return 1;
    const runner = new ArmRunner(plan, out, train);
    const trained: TrainedArm[] = [];
    for (const name of arms.keys()) trained.push({ name, tuned: await runner.tune(name, candidates), trials: [] });
    for (let seed = 1; seed <= seeds; seed++) {
      for (const { name, tuned, trials } of trained) {
        const trial = await runner.trial(name, tuned, seed, `${name}-seed-${seed}`);
        if (trial) trials.push(trial);
      }
    }

    const result = compareArms(experiment, trained, { recipe: methodRecipe.name, seeds, tasks });
    await writeExperiment(out, result);
    console.log(`${formatTable(experimentTable(result))}\n\n${experimentNotes(result).join("\n")}`);
    console.log(`\nThe figures are in ${join(out, RESULT_FILE)}, and the plot is ${join(out, PLOT_FILE)}`);
    return trained.every(({ trials }) => trials.length === seeds) ? 0 : 1;
  });
}
