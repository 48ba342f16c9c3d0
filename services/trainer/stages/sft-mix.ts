/** The kinds of demonstration that an SFT stage draws from: its own tasks, or the parts of its `mix`. */
import type { SftStage } from "../../../shared/contracts/stages.js";
import { openTasks } from "../../../shared/episodes/tasks/open.js";
import type { Random } from "../../../shared/util/random.js";
import { sum } from "../../../shared/util/statistics.js";
import type { RunContext } from "./context.js";

type Part = NonNullable<SftStage["mix"]>[number];

export interface Mix {
  parts: RunContext[];
  draw(random: Random): RunContext;
}

async function openPart(context: RunContext, { weight: _, tasks, ...own }: Part): Promise<RunContext> {
  const scenario = { ...context.scenario, ...own };
  const environment = await context.openEnvironment(scenario);
  const files = { ...context.files, template: scenario.prompt };
  return {
    ...context,
    scenario,
    environment,
    tasks: tasks ? await openTasks(tasks, files, environment) : context.tasks,
  };
}

export async function openMix(context: RunContext, { mix }: SftStage): Promise<Mix> {
  if (!mix) return { parts: [context], draw: () => context };
  const parts = await Promise.all(mix.map((part) => openPart(context, part)));
  const total = sum(mix.map(({ weight }) => weight));
  const chances = mix.map(({ weight }) => weight / total);
  return { parts, draw: (random) => parts[random.weighted(chances)] };
}
