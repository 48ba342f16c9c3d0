/** Turns a recipe's `experiment` into the recipes of its warm start and its arms. */
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { type Experiment, experimentSchema } from "../contracts/experiment.js";
import type { Recipe } from "../contracts/recipe.js";
import { MAIN_MODEL } from "../contracts/stages.js";
import { isRow, type Row } from "../rows/row.js";
import { RewardloopError } from "../util/errors.js";
import { validate } from "../util/validation.js";
import { withValues } from "./dotted-keys.js";
import { type Edits, paperValues, resolveRecipe } from "./recipes.js";

export interface ExperimentPlan {
  experiment: Experiment;
  warmStart?: Recipe;
  /** `modelAfter` names a model as the warm start left it. Without it, the arm has the models that the warm start has. */
  arm(name: string, more?: Row, modelAfter?: (model: string) => string): Recipe;
}

function refuse(source: string, problem: string): never {
  throw new RewardloopError("invalid_recipe", `${source}: ${problem}`);
}

function pick(values: Row, isWanted: (key: string) => boolean): Row {
  return Object.fromEntries(Object.entries(values).filter(([key]) => isWanted(key)));
}

/** An arm's stages after the warm start. The model as that left it is the arm's `initial` one. */
function afterWarmStart(arm: Row, common: Row, { stages: done }: Recipe, source: string): Row {
  const [own, shared] = [arm, common].map(({ stages }) => (Array.isArray(stages) ? (stages as Row[]) : []));
  // An empty list asks for no more training.
  if (own.length > 0 && !isDeepStrictEqual(own.slice(0, done.length), shared.slice(0, done.length)))
    refuse(source, "it changes a stage of the warm start, which all the arms share");
  const stages = own.slice(done.length).map((stage) => {
    if (stage.reference === done[done.length - 1].name) return { ...stage, reference: "initial" };
    if (stage.reference === "initial" || done.some(({ name }) => name === stage.reference))
      refuse(source, `the reference "${stage.reference}" lies inside the warm start, and no arm has that model`);
    return stage;
  });
  return { ...arm, stages };
}

function warmStartOf(whole: Recipe, last: string, source: string): Recipe {
  const end = whole.stages.findIndex(({ name }) => name === last) + 1;
  if (end === 0) refuse(source, `experiment.warm_start is "${last}", and no stage has that name`);
  const unmeasured = { ...whole.eval, count: 0, every: 0, patience: 0 };
  const { max_rollouts: _, ...unlimited } = whole;
  return { ...unlimited, stages: whole.stages.slice(0, end), eval: unmeasured };
}

/** A model that the arm's own `values` name is left as it is. */
function startedFrom(arm: Recipe, values: Row, modelAfter: (model: string) => string): Recipe {
  const after = <Settings extends Pick<Recipe, "model">>(name: string, own: Settings): Settings => {
    const keys = name === MAIN_MODEL ? ["model"] : ["models", `models.${name}`, `models.${name}.model`];
    return keys.some((key) => key in values) ? own : { ...own, model: modelAfter(name) };
  };
  const models = Object.entries(arm.models).map(([name, own]) => [name, after(name, own)]);
  return { ...after(MAIN_MODEL, arm), models: Object.fromEntries(models) };
}

/** Values are applied in this order: the experiment's or the paper's, the user's, those of tuning, and the arm's. */
export function planExperiment(written: Row, { set = {}, paper, ...edits }: Edits, source: string): ExperimentPlan {
  const isOfExperiment = (key: string): boolean => /^experiment\b/.test(key);
  const edited = withValues(written, pick(set, isOfExperiment));
  if (!isRow(edited.experiment)) refuse(source, "it names no arms; give it an experiment, or sweep a --grid");
  const { experiment } = validate(z.object({ experiment: experimentSchema }), edited, {
    code: "invalid_recipe",
    source,
  });
  const scaled = withValues(edited, paper ? paperValues(edited, source) : experiment.set);
  const common = withValues(
    scaled,
    pick(set, (key) => !isOfExperiment(key)),
  );
  const whole = resolveRecipe(common, edits, source);
  // A paper's own run may start from a published model, and so have no such stage.
  const isWarmed =
    experiment.warm_start && !(paper && whole.stages.every(({ name }) => name !== experiment.warm_start));
  const warmStart = isWarmed ? warmStartOf(whole, experiment.warm_start as string, source) : undefined;
  // The values to try suit the small scale, and a paper has its own.
  const tune = paper && !("experiment.tune" in set) ? {} : experiment.tune;

  return {
    experiment: { ...experiment, tune },
    warmStart,
    arm(name, more = {}, modelAfter) {
      const values = experiment.arms[name];
      const place = `${source}, arm ${name}`;
      const unmeasured = whole.eval.before === undefined ? { "eval.before": false } : {};
      const own = withValues(withValues(common, { ...unmeasured, ...more }), values);
      const recipe = resolveRecipe(warmStart ? afterWarmStart(own, common, warmStart, place) : own, edits, place);
      return warmStart && modelAfter ? startedFrom(recipe, { ...more, ...values }, modelAfter) : recipe;
    },
  };
}
