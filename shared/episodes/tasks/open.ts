import type { FileTasks, TaskSettings } from "../../contracts/tasks.js";
import type { Environment } from "../../domains/environment.js";
import { DOMAINS } from "../../domains/lookup.js";
import { Prompts } from "../../judging/prompts.js";
import { RewardloopError } from "../../util/errors.js";
import { environmentTasks } from "./environment.js";
import { type FileAccess, fileTasks } from "./file.js";
import { generatedSource, type TaskSource } from "./source.js";

/** A stage's own generator may make a task that the recipe's file holds out. */
const MAX_REDRAWS = 1000;

function avoiding(source: TaskSource, { isHeldOut }: TaskSource): TaskSource {
  function redraw<Item>(draw: () => Item, isBarred: (item: Item) => boolean): Item {
    for (let attempt = 0; attempt < MAX_REDRAWS; attempt++) {
      const item = draw();
      if (!isBarred(item)) return item;
    }
    throw new RewardloopError("invalid_recipe", "every task of a stage is one that the recipe holds out");
  }
  return {
    ...source,
    draw: (random) => redraw(() => source.draw(random), isHeldOut),
    demonstrate: (random) =>
      redraw(
        () => source.demonstrate(random),
        ({ task }) => isHeldOut(task),
      ),
  };
}

async function generator(
  settings: Exclude<TaskSettings, FileTasks>,
  access: FileAccess,
  environment?: Environment,
): Promise<TaskSource> {
  for (const domain of DOMAINS) {
    const kind = domain.sources.find(({ name }) => name === settings.source);
    if (!kind) continue;
    const source = generatedSource(await kind.open(settings, { loadPrompts: () => Prompts.load(access.promptsDir) }));
    return { ...source, isHeldOut: (task) => domain.owns(task) && source.isHeldOut(task) };
  }
  return environmentTasks(environment?.task);
}

export async function openTasks(
  settings: TaskSettings,
  access: FileAccess,
  environment?: Environment,
): Promise<TaskSource> {
  if (settings.source === "file") return fileTasks(settings, access);
  const generated = await generator(settings, access, environment);
  return access.within ? avoiding(generated, access.within) : generated;
}
