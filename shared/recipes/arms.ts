/** Turns a recipe's `experiment` into the recipes of its warm start and its arms. */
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

/** What is left of the written stages. The model as the warm start left it is an arm's `initial` one. */
function laterStages(written: Row, { stages: done }: Recipe, source: string): Row[] {
  return (written.stages as Row[]).slice(done.length).map((stage) => {
    if (stage.reference === done[done.length - 1].name) return { ...stage, reference: "initial" };
    if (stage.reference === "initial" || done.some(({ name }) => name === stage.reference))
      refuse(source, `the reference "${stage.reference}" lies inside the warm start, and no arm has that model`);
    return stage;
  });
}

function warmStartOf(whole: Recipe, last: string, source: string): Recipe {
  const end = whole.stages.findIndex(({ name }) => name === last) + 1;
  if (end === 0) refuse(source, `experiment.warm_start is "${last}", and no stage has that name`);
  const unmeasured = { ...whole.eval, count: 0, every: 0, patience: 0 };
  const { max_rollouts: _, ...unlimited } = whole;
  return { ...unlimited, stages: whole.stages.slice(0, end), eval: unmeasured };
}

/** An arm may bring a model of its own, which is left as it is. */
function startedFrom(arm: Recipe, warmStart: Recipe, modelAfter: (model: string) => string): Recipe {
  const after = <Settings extends Pick<Recipe, "model">>(name: string, own: Settings): Settings => {
    const warmed = name === MAIN_MODEL ? warmStart : warmStart.models[name];
    return JSON.stringify(warmed?.model) === JSON.stringify(own.model) ? { ...own, model: modelAfter(name) } : own;
  };
  const models = Object.entries(arm.models).map(([name, own]) => [name, after(name, own)]);
  return { ...after(MAIN_MODEL, arm), models: Object.fromEntries(models) };
}

/** Values are applied in this order: the experiment's or the paper's, the user's, and the arm's. */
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
  const rest = warmStart ? { ...common, stages: laterStages(common, warmStart, source) } : common;

  return {
    experiment,
    warmStart,
    arm(name, more = {}, modelAfter) {
      const values = { "eval.before": false, ...experiment.arms[name], ...more };
      const recipe = resolveRecipe(rest, { ...edits, set: values }, `${source}, arm ${name}`);
      return warmStart && modelAfter ? startedFrom(recipe, warmStart, modelAfter) : recipe;
    },
  };
}
