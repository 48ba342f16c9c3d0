import { join } from "node:path";
import type { Repeat } from "../../shared/episodes/evaluation/report.js";
import { resolveRecipe } from "../../shared/recipes/recipes.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { jsonFile, jsonLines } from "../../shared/util/text-file.js";
import { chooseTasks } from "../eval/choose-tasks.js";
import { measureJudge } from "../eval/measure-judge.js";
import { evalOptions, overridesOf } from "../eval/options.js";
import { passPlot } from "../eval/pass-plot.js";
import { buildReport, describeReport } from "../eval/report.js";
import { recipeOfRun, settingsOfRun } from "../eval/run-origin.js";
import { sampleTarget } from "../eval/sample-target.js";
import { findTarget, type Target } from "../eval/target.js";
import { watchInterrupts } from "../interrupts.js";
import { fetchNamedModels } from "../models.js";
import { parseCommandLine } from "../options.js";
import { claimEmptyFolder } from "../output-folder.js";
import { loadOwnRecipe, openOwnTasks } from "../own-recipe.js";

const SAMPLE_FILES = ["samples.jsonl", "samples-against.jsonl"];

export const COMMAND = {
  usage: "eval TARGET",
  operand: "TARGET",
  summary: "Evaluates TARGET on held-out tasks: a model, a run's folder, or the URL of an OpenAI-compatible endpoint.",
  schema: evalOptions,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operand } = parsed;
  const { against, out, seed, paper, labelled } = parsed.options;
  if (labelled) return measureJudge(operand, labelled, parsed.options, parsed.given);
  const targets: Target[] = [];
  for (const name of against ? [operand, against] : [operand]) targets.push(await findTarget(name, parsed.options));
  const trained = parsed.options.recipe ? undefined : targets.find(({ recipe }) => recipe);
  const inherited = settingsOfRun(trained?.origin, parsed.options);
  const options = { ...parsed.options, ...inherited };
  const given = { ...parsed.given, ...inherited };
  await fetchNamedModels(given, options);
  const own = trained?.recipe && (await recipeOfRun(trained.recipe, trained.origin));
  const overrides = { seed, paper, set: overridesOf(options, Boolean(own ?? options.recipe)) };
  const recipe = own
    ? resolveRecipe(own, overrides, "the run's recipe")
    : await loadOwnRecipe(options.recipe ?? "quickstart", overrides, options);
  const { source } = await openOwnTasks(recipe, options);
  const { signal, received } = watchInterrupts();
  const sampled: { name: string; repeats: Repeat[] }[] = [];
  try {
    const tasks = await chooseTasks(
      source,
      { recipe, trained: targets.find((target) => target.recipe)?.recipe },
      options,
      signal,
    );
    if (out) await claimEmptyFolder(out);
    for (const [index, target] of targets.entries()) {
      const repeats = await sampleTarget(target, {
        recipe,
        run: targets.find(({ run }) => run)?.run,
        source,
        tasks,
        options,
        given,
        signal,
      });
      sampled.push({ name: target.name, repeats });
      const lines = repeats.flatMap((samples, repeat) =>
        samples.map((sample) => ({ seed: recipe.seed + repeat, ...sample })),
      );
      if (out) await writeAtomically(join(out, SAMPLE_FILES[index]), jsonLines(lines));
    }
    const report = buildReport(recipe, tasks.length, sampled);
    if (out) await writeAtomically(join(out, "report.json"), jsonFile(report));
    if (out && !recipe.eval.first_wrong_step) await writeAtomically(join(out, "pass-at-k.svg"), passPlot(report));
    console.log(
      options.json
        ? JSON.stringify(report)
        : describeReport(report) + (out ? `\nThe report and the samples are in ${out}` : ""),
    );
    return 0;
  } catch (error) {
    if (signal.aborted) return received;
    throw error;
  }
}
