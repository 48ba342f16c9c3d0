import { join } from "node:path";
import { z } from "zod";
import { pathSchema } from "../../contracts/fields.js";
import type { Task } from "../../contracts/rewards.js";
import { packagesSchema } from "../../contracts/sandbox.js";
import { RewardloopError } from "../../util/errors.js";
import { Lru } from "../../util/lru.js";
import { PACKAGE_ROOT } from "../../util/package-info.js";
import { Random } from "../../util/random.js";
import { readTextFile } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import { defineEnvironment } from "../environment.js";
import { type CountTable, drawSubset, readCountTable, tableCsv } from "./count-table.js";
import { AnalysisEpisode } from "./episode.js";
import { generatedTable, type Problem, problemOn } from "./problems.js";
import { familySchema } from "./tasks.js";
import { analysisTrace } from "./traces.js";

const OMICS_HELPERS = join(PACKAGE_ROOT, "python", "src", "rewardloop", "omics.py");
const TABLE_FILE = "counts.csv";
const RULES =
  `${TABLE_FILE} holds raw counts, with a gene in each row. Each other column's name ends in its group. In each turn, think ` +
  'briefly, then either run Python in <python></python>, where variables last between turns, or give <answer>{"count": N}</answer>.';
const HELPERS =
  " These are imported: load(), log_cpm(x), log_cp10k(x), welch(x), fdr(p), below(p, rate) and passing(x, min_genes, max_counts).";

const taskSchema = z.object({ family: familySchema, seed: z.int() });

export const analysis = defineEnvironment({
  name: "analysis",
  description: "The policy analyses a table of gene counts in a persistent kernel, and answers with a count.",
  parameters: z.strictObject({
    table: pathSchema
      .optional()
      .describe("The path of your own table of gene counts. By default each task generates one"),
    genes: z.int().min(20).max(100_000).default(500).describe("How many genes a task's table has, at most"),
    columns_per_group: z
      .int()
      .min(2)
      .max(10_000)
      .default(100)
      .describe("The most columns (samples or cells) that a task draws from each of the two groups in your table"),
    helpers: z.boolean().default(true).describe("Import a few analysis functions, which need no package"),
    packages: packagesSchema,
    max_turns: z.int().min(1).max(100).default(10).describe("The most turns that the policy may take in an episode"),
    turn_tokens: z.int().min(1).default(640).describe("The most tokens that the policy may write in one turn"),
    timeout_seconds: z.number().positive().max(120).default(20).describe("Time limit of each code cell, in seconds"),
    max_output_characters: z
      .int()
      .min(1)
      .max(100_000)
      .default(2000)
      .describe("The most characters of a cell's output that the policy is shown"),
    max_kernels: z
      .int()
      .min(1)
      .max(4096)
      .default(32)
      .describe("Episodes at once, each with a Python kernel. Keep it within the sandbox's --max-kernels"),
    flaw_rate: z
      .number()
      .min(0)
      .max(1)
      .default(0)
      .describe(
        "The chance that an SFT demonstration skips normalization, and also that it skips multiple-testing correction",
      ),
  }),
  defaults: { tasks: { source: "omics" }, reward: "science_steps" },

  async create(settings, { scenario, messagesFor, sandbox, files }) {
    const { table: name, genes, helpers } = settings;
    const own = name && (await readCountTable(await files.locate(name, "environment.table"), name));
    const helperFiles: Record<string, string> = helpers ? { "omics.py": await readTextFile(OMICS_HELPERS) } : {};
    const recent = new Lru<string, { table: CountTable; problem: Problem }>(settings.max_kernels);

    function instanceOf(task: Task): { table: CountTable; problem: Problem } {
      const { family, seed } = validate(taskSchema, task, { code: "invalid_task", root: ["task"] });
      return recent.obtain(`${family} ${seed}`, () => {
        const random = new Random("analysis", family, seed);
        const table = own
          ? drawSubset(own, genes, settings.columns_per_group, random)
          : generatedTable(family, genes, random);
        return { table, problem: problemOn(table, family, random) };
      });
    }

    return {
      stop: ["</python>", "</answer>"],
      turnTokens: settings.turn_tokens,
      packages: settings.packages,
      maxEpisodes: settings.max_kernels,
      pose: (task) => ({ ...task, generated: !own, ...instanceOf(task).problem }),
      prompt(task) {
        const messages = messagesFor({ prompt: task.question, ...task });
        return (scenario.prompt ?? scenario.system)
          ? messages
          : [{ role: "system", content: RULES + (helpers ? HELPERS : "") }, ...messages];
      },
      start: (task, call) =>
        new AnalysisEpisode(
          sandbox,
          {
            files: () => ({ [TABLE_FILE]: tableCsv(instanceOf(task).table), ...helperFiles }),
            setup: helpers ? "from omics import *" : undefined,
            maxTurns: settings.max_turns,
            timeoutSeconds: settings.timeout_seconds,
            maxOutputCharacters: settings.max_output_characters,
          },
          call,
        ),
      demonstrate(task, random) {
        if (!helpers)
          throw new RewardloopError(
            "invalid_recipe",
            "the generated analyses use the helpers; turn them on, or give traces in a file",
          );
        const { table, problem } = instanceOf(task);
        return analysisTrace(table, problem, settings.flaw_rate, random);
      },
    };
  },
});
