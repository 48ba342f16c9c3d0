import { z } from "zod";
import { PROMPT_COLUMNS } from "../../shared/rows/columns.js";
import { countSetting, integerSetting, keySetting, switchSetting } from "../../shared/service/settings.js";
import { parseYaml } from "../../shared/util/yaml.js";
import { readAssignments, recipeOptions } from "../recipe-options.js";
import { trainingSettings } from "../training-stack.js";

const optionalCount = integerSetting.min(1).optional();
/** Recipes for the starter allow far too few tokens for a data set of real problems. */
const FILE_MAX_TOKENS = 1024;

export const evalOptions = z.object({
  against: z.string().optional().describe("A second target. The table then gives TARGET less this one, paired by task"),
  recipe: z
    .string()
    .optional()
    .describe("Gives the tasks, prompt, reward and eval settings. A run's own, or quickstart, by default"),
  tasks: z.string().optional().describe("A file, folder or glob of tasks, or - for standard input. All are used"),
  reward: z.string().optional().describe("A reward or a preset, as for score"),
  count: optionalCount.describe("How many tasks"),
  samples: optionalCount.describe("Completions for each task"),
  temperature: z.coerce.number().min(0).optional().describe("For sampling"),
  max_tokens: optionalCount.describe("The longest completion"),
  selector: z
    .string()
    .optional()
    .describe("A reward that picks among samples, such as prm_head, for best-of-N and searches"),
  search: z.enum(["actions", "beam", "dvts"]).optional().describe("Make each sample a search: actions, beam or dvts"),
  first_wrong_step: switchSetting.describe(
    "TARGET is a judge or a PRM, and must find the first wrong one of each task's steps",
  ),
  labelled: z
    .string()
    .optional()
    .describe("A file of labelled completions or pairs. TARGET is then a judge, and is held against them"),
  seed: integerSetting.min(0).optional().describe("Decides the samples"),
  seeds: integerSetting
    .min(1)
    .max(100)
    .default(1)
    .describe("Sample everything this many times, for t-intervals over seeds"),
  ...recipeOptions,
  out: z.string().optional().describe("A new or empty folder for report.json, the samples and the pass@k plot"),
  json: switchSetting.describe("Print the report as JSON"),
  endpoint_model: z.string().optional().describe("The model to ask an endpoint for; its only one by default"),
  endpoint_key: keySetting.describe("The endpoint's bearer token. Prefer the variable"),
  concurrency: countSetting(8).describe("Requests to an endpoint at once"),
  ...trainingSettings.omit({
    runs_dir: true,
    micro_batch_tokens: true,
    outage_seconds: true,
    max_versions: true,
    max_sessions: true,
    learner_url: true,
    parallel_requests: true,
  }).shape,
});
export type EvalOptions = z.output<typeof evalOptions>;

/** The options as values of a recipe, by dotted key. */
export function overridesOf(options: EvalOptions, hasRecipe: boolean): Record<string, unknown> {
  const { tasks, reward, count, samples, temperature, max_tokens, selector, search, first_wrong_step } = options;
  // A problem may come with several traces.
  const key = first_wrong_step ? [...PROMPT_COLUMNS, "numbers", "target", "steps", "completions"] : undefined;
  const values = {
    tasks: tasks
      ? { path: tasks, held_out_share: 1, key }
      : first_wrong_step && !hasRecipe
        ? { source: "traces" }
        : undefined,
    reward: reward ? parseYaml(reward, "--reward") : first_wrong_step && !hasRecipe ? "prm_head" : undefined,
    max_tokens: max_tokens ?? (tasks && !hasRecipe ? FILE_MAX_TOKENS : undefined),
    "eval.count": count,
    "eval.samples": samples,
    "eval.temperature": temperature,
    "eval.selector": selector && parseYaml(selector, "--selector"),
    "eval.search.method": search,
    "eval.first_wrong_step": first_wrong_step || undefined,
  };
  return {
    ...Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)),
    ...readAssignments(options.set),
  };
}
