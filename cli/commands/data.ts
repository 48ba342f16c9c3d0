import { join } from "node:path";
import { z } from "zod";
import { Environments } from "../../services/trainer/environments/catalog.js";
import { pose } from "../../services/trainer/rollouts/driver.js";
import { scriptFor } from "../../services/trainer/rollouts/scripted.js";
import { estimatedTokens } from "../../services/trainer/rollouts/speaker.js";
import { trainerSettings } from "../../services/trainer/settings.js";
import { openTasks } from "../../services/trainer/tasks/open.js";
import { type Demonstration, drawDistinct } from "../../services/trainer/tasks/source.js";
import { writeAtomically } from "../../shared/atomic-file.js";
import { SandboxClient } from "../../shared/client/sandbox.js";
import type { Task } from "../../shared/contracts/rewards.js";
import { Random } from "../../shared/random.js";
import { loadRecipe } from "../../shared/recipes.js";
import { integerSetting } from "../../shared/service/settings.js";
import { jsonLines } from "../../shared/text-file.js";
import { parseCommandLine, usageError } from "../options.js";
import { claimEmptyFolder } from "../output-folder.js";
import { ownFiles, readAssignments, recipeOptions } from "../recipe-options.js";

const GENERATORS = ["countdown", "trials"];

const amount = (fallback: number) => integerSetting.min(0).max(1_000_000).default(fallback);
const schema = z.object({
  out: z.string().default("data").describe("A new or empty folder"),
  train: amount(1000).describe("Tasks for train.jsonl"),
  traces: amount(1000).describe("Other tasks, each with a completion to imitate, for traces.jsonl"),
  held_out: amount(200).describe("Held-out tasks for held-out.jsonl"),
  seed: integerSetting.min(0).default(0).describe("Decides the tasks"),
  ...recipeOptions,
  environments: trainerSettings.shape.environments,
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
  if (recipe.tasks.source === "file")
    throw usageError(`${operand} reads its tasks from ${recipe.tasks.path}, so there is nothing to generate`);
  const files = ownFiles({ ...recipe, seed });
  const source = await openTasks(recipe.tasks, files);
  // No episode is played, so the sandbox is never called.
  const environment = await (await Environments.load(options.environments)).open(recipe, {
    sandbox: new SandboxClient(),
    files,
  });
  await claimEmptyFolder(out);

  const [{ signal }, random, seen] = [new AbortController(), new Random("data", seed), new Set<string>()];
  const rowOf = (task: Task): Task => {
    const messages = environment.prompt(task);
    return { ...task, prompt: messages.length === 1 ? messages[0].content : messages };
  };
  const traceOf = (demonstration: Demonstration): Task => {
    const { task, turns } = scriptFor(environment, demonstration, random, estimatedTokens);
    const completion = turns.map(({ role, text }) => (role === "user" ? "" : text)).join("");
    return { ...rowOf(task), completion, ...(turns.length > 1 && { turns }) };
  };
  const sets = {
    "held-out": (await source.heldOut(options.held_out, seed, signal, "--held-out")).map((task) =>
      rowOf(pose(environment, task)),
    ),
    traces: (await drawDistinct(options.traces, "--traces", () => source.demonstrate(random), signal, seen)).map(
      traceOf,
    ),
    train: (await drawDistinct(options.train, "--train", () => ({ task: source.draw(random) }), signal, seen)).map(
      ({ task }) => rowOf(pose(environment, task)),
    ),
  };
  for (const [name, rows] of Object.entries(sets)) {
    if (rows.length === 0) continue;
    const path = join(out, `${name}.jsonl`);
    await writeAtomically(path, jsonLines(rows));
    console.log(`${path}: ${rows.length} rows`);
  }
  return 0;
}
