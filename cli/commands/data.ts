import { join } from "node:path";
import { z } from "zod";
import { singleTurn } from "../../services/trainer/environments/single-turn.js";
import { openTasks } from "../../services/trainer/tasks/open.js";
import { drawDistinct } from "../../services/trainer/tasks/source.js";
import { writeAtomically } from "../../shared/atomic-file.js";
import type { Task } from "../../shared/contracts/rewards.js";
import { Random } from "../../shared/random.js";
import { loadRecipe } from "../../shared/recipes.js";
import { integerSetting } from "../../shared/service/settings.js";
import { jsonLines } from "../../shared/text-file.js";
import { parseCommandLine, usageError } from "../options.js";
import { claimEmptyFolder } from "../output-folder.js";
import { readAssignments, recipeOptions } from "../recipe-options.js";

const GENERATORS = ["countdown", "trials"];

const amount = (fallback: number) => integerSetting.min(0).max(1_000_000).default(fallback);
const schema = z.object({
  out: z.string().default("data").describe("A new or empty folder"),
  train: amount(1000).describe("Tasks for train.jsonl"),
  traces: amount(1000).describe("Other tasks, each with a completion to imitate, for traces.jsonl"),
  held_out: amount(200).describe("Held-out tasks for held-out.jsonl"),
  seed: integerSetting.min(0).default(0).describe("Decides the tasks"),
  ...recipeOptions,
});

export async function main(argv: string[]): Promise<number> {
  const summary = `Writes tasks and warm-start traces, with no task in two files. SOURCE is ${GENERATORS.join(" or ")}, or a recipe that generates its tasks.`;
  const parsed = parseCommandLine({ usage: "data SOURCE", operand: "SOURCE", summary, schema }, argv);
  if (!parsed) return 0;
  const { operand, options } = parsed;
  const { out, seed, paper } = options;
  const isGenerator = GENERATORS.includes(operand);
  const set = { ...(isGenerator && { tasks: { source: operand } }), ...readAssignments(options.set) };
  const recipe = await loadRecipe(isGenerator ? "quickstart" : operand, { set, paper });
  const refuseFiles = async (name: string): Promise<never> => {
    throw usageError(`${operand} reads its tasks from ${name}, so there is nothing to generate`);
  };
  const source = await openTasks(recipe.tasks, { locate: refuseFiles, seed: String(seed) });
  const environment = singleTurn(recipe);
  await claimEmptyFolder(out);

  const [{ signal }, random, seen] = [new AbortController(), new Random("data", seed), new Set<string>()];
  const sets: Record<string, { task: Task; completion?: string }[]> = {
    "held-out": (await source.heldOut(options.held_out, seed, signal)).map((task) => ({ task })),
    traces: await drawDistinct(options.traces, "--traces", () => source.demonstrate(random), signal, seen),
    train: await drawDistinct(options.train, "--train", () => ({ task: source.draw(random) }), signal, seen),
  };
  for (const [name, items] of Object.entries(sets)) {
    if (items.length === 0) continue;
    const rows = items.map(({ task, completion }) => {
      const messages = environment.prompt(task);
      return { ...task, prompt: messages.length === 1 ? messages[0].content : messages, completion };
    });
    const path = join(out, `${name}.jsonl`);
    await writeAtomically(path, jsonLines(rows));
    console.log(`${path}: ${rows.length} rows`);
  }
  return 0;
}
