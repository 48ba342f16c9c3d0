import { statSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { trainerSettings } from "../../services/trainer/settings.js";
import type { Task } from "../../shared/contracts/rewards.js";
import { TASK_KINDS } from "../../shared/domains/lookup.js";
import type { Demonstration } from "../../shared/domains/task-kind.js";
import { VERBATIM } from "../../shared/episodes/environments/single-turn.js";
import { pose } from "../../shared/episodes/rollouts/driver.js";
import { estimatedTokens } from "../../shared/episodes/rollouts/sampler.js";
import { scriptFor } from "../../shared/episodes/rollouts/scripted.js";
import { drawDistinct } from "../../shared/episodes/tasks/source.js";
import { bundledRecipeNames } from "../../shared/recipes/recipes.js";
import { isGlob } from "../../shared/rows/file-finder.js";
import { STANDARD_INPUT } from "../../shared/rows/row.js";
import { hasRowExtension } from "../../shared/rows/shards.js";
import { integerSetting } from "../../shared/service/settings.js";
import { writeAtomically } from "../../shared/util/atomic-file.js";
import { Random } from "../../shared/util/random.js";
import { jsonLines } from "../../shared/util/text-file.js";
import { rewriteTraces, teacherOptions } from "../data/teacher.js";
import { parseCommandLine, usageError } from "../options.js";
import { claimEmptyFolder } from "../output-folder.js";
import { loadOwnRecipe, openOwnTasks } from "../own-recipe.js";
import { readAssignments, recipeOptions } from "../recipe-options.js";

const GENERATORS = TASK_KINDS.filter(({ needsRecipe }) => !needsRecipe).map(({ name }) => name);

const amount = (fallback: number) => integerSetting.min(0).max(1_000_000).default(fallback);
const schema = z.object({
  out: z.string().default("data").describe("A new or empty folder for the files that are written"),
  train_count: amount(1000).describe("How many training tasks to write to train.jsonl"),
  trace_count: amount(1000).describe("How many tasks with a completion to imitate to write to traces.jsonl"),
  held_out_count: amount(200).describe("How many held-out tasks to write to held-out.jsonl"),
  seed: integerSetting.min(0).default(0).describe("Random seed that decides the tasks"),
  ...recipeOptions,
  environments: trainerSettings.shape.environments,
  ...teacherOptions.shape,
});

/** A generator or a bundled recipe comes before a folder of the same name. */
function namesRows(source: string): boolean {
  if (GENERATORS.includes(source) || bundledRecipeNames().includes(source)) return false;
  if (source === STANDARD_INPUT || hasRowExtension(source) || source.endsWith(".gz")) return true;
  return statSync(source, { throwIfNoEntry: false })?.isDirectory() ?? isGlob(source);
}

export const COMMAND = {
  usage: "data SOURCE",
  operand: "SOURCE",
  summary: `Writes tasks and warm-start traces, with no task in two files. SOURCE is ${GENERATORS.join(", ")}, a recipe that generates its tasks, or with --teacher-endpoint a file of worked problems.`,
  schema,
};

export async function main(argv: string[]): Promise<number> {
  const parsed = parseCommandLine(COMMAND, argv);
  if (!parsed) return 0;
  const { operand, options } = parsed;
  const { out, seed, paper } = options;
  const isFile = options.teacher_endpoint && namesRows(operand);
  const tasks = isFile ? { path: operand, held_out_share: 0 } : GENERATORS.includes(operand) && { source: operand };
  const recipe = await loadOwnRecipe(
    tasks ? "quickstart" : operand,
    {
      set: { ...(tasks && { tasks }), ...readAssignments(options.set) },
      paper,
    },
    options,
  );
  if (recipe.tasks.source === "file" && !options.teacher_endpoint)
    throw usageError(`${operand} reads its tasks from ${recipe.tasks.path}, so there is nothing to generate`);
  const { source, environment } = await openOwnTasks(recipe, options, seed);
  await claimEmptyFolder(out);

  const { signal } = new AbortController();
  const random = new Random("data", seed);
  const seen = new Set<string>();
  const rowOf = (task: Task, asked = environment): Task => {
    const messages = asked.prompt(task);
    return { ...task, prompt: messages.length === 1 ? messages[0].content : messages };
  };
  const traceOf = (demonstration: Demonstration): Task => {
    const asked = demonstration.verbatim ? VERBATIM : environment;
    const { task, turns } = scriptFor(asked, demonstration, random, estimatedTokens);
    const completion = turns.map(({ role, text }) => (role === "user" ? "" : text)).join("");
    return { ...rowOf(task, asked), completion, ...(turns.length > 1 && { turns }) };
  };
  const posed = (task: Task): Task => rowOf(pose(environment, task));
  const sets: Record<string, Task[]> = source.listed
    ? { traces: source.listed.slice(0, options.trace_count).map(traceOf) }
    : {
        "held-out": (await source.heldOut(options.held_out_count, seed, signal, "--held-out-count")).map(posed),
        traces: (
          await drawDistinct(options.trace_count, "--trace-count", () => source.demonstrate(random), signal, seen)
        ).map(traceOf),
        train: (
          await drawDistinct(options.train_count, "--train-count", () => ({ task: source.draw(random) }), signal, seen)
        ).map(({ task }) => posed(task)),
      };
  if (options.teacher_endpoint) sets.traces = await rewriteTraces(options.teacher_endpoint, sets.traces, options);
  for (const [name, rows] of Object.entries(sets)) {
    if (rows.length === 0) continue;
    const path = join(out, `${name}.jsonl`);
    await writeAtomically(path, jsonLines(rows));
    console.log(`${path}: ${rows.length} rows`);
  }
  return 0;
}
