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
  against: z
    .string()
    .optional()
    .describe(
      "A second model, run or endpoint to compare with. The table then gives TARGET minus this one, paired by task",
    ),
  recipe: z
    .string()
    .optional()
    .describe(
      "The recipe that gives the tasks, prompt, reward and eval settings. By default a run's own, or else quickstart",
    ),
  tasks: z.string().optional().describe("A file, folder or glob of tasks, or - for standard input. All are used"),
  reward: z
    .string()
    .optional()
    .describe("A reward's name, a preset, or an object with a name and parameters. By default the recipe's"),
  count: optionalCount.describe("How many tasks to evaluate on. By default the recipe's eval.count, or all of --tasks"),
  samples: optionalCount.describe("Completions sampled for each task. By default the recipe's eval.samples"),
  temperature: z.coerce
    .number()
    .min(0)
    .optional()
    .describe("Sampling temperature. By default the recipe's eval.temperature"),
  max_tokens: optionalCount.describe(
    "The longest completion, in tokens. By default the recipe's max_tokens, or 1,024 for --tasks with no recipe",
  ),
  selector: z
    .string()
    .optional()
    .describe("A reward that picks among samples, such as prm_head, for best-of-N and searches"),
  search: z.enum(["actions", "beam", "dvts"]).optional().describe("Make each sample a search: actions, beam or dvts"),
  first_wrong_step: switchSetting.describe(
    "Evaluate TARGET as a judge or a process reward model, which must find the first wrong step of each labelled trace",
  ),
  labelled: z
    .string()
    .optional()
    .describe(
      "A file of labelled completions or pairs. TARGET is then a judge, whose verdicts are compared with the labels",
    ),
  seed: integerSetting.min(0).optional().describe("Random seed for sampling"),
  seeds: integerSetting
    .min(1)
    .max(100)
    .default(1)
    .describe("Sample everything this many times, for t-intervals over seeds"),
  ...recipeOptions,
  out: z.string().optional().describe("A new or empty folder for report.json, the samples and the pass@k plot"),
  json: switchSetting.describe("Print the report as JSON"),
  endpoint_model: z.string().optional().describe("The model to ask an endpoint for; its only one by default"),
  endpoint_key: keySetting.describe("The evaluated endpoint's bearer token. Prefer setting REWARDLOOP_ENDPOINT_KEY"),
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
