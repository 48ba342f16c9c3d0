import { z } from "zod";
import { runCheckSchema } from "./checks.js";
import { recipeSchema } from "./recipe.js";
import { defineRoute, errorSchema } from "./route.js";

export const RUN_FORMAT = 1;

/** A run's id is its folder's name, so it must be one plain path segment. */
export const runIdSchema = z
  .string()
  .refine(
    (id) => /^(?!\.\.?$)[^/\\\p{Cc}]{1,100}$/u.test(id),
    "expected a folder name of up to 100 characters, with no slash",
  );

const heldOutSchema = z.object({
  tasks: z.int(),
  scored: z.int().describe("Completions"),
  unscored: z.int(),
  pass_at_1: z.number(),
  pass_at_k: z.number().describe("The share of tasks with a correct completion among their eval.samples"),
  reward_mean: z.number(),
});
export type HeldOut = z.output<typeof heldOutSchema>;

export const validationSchema = heldOutSchema.extend({
  step: z.int().describe("Steps of the last stage that came before it"),
});
export type Validation = z.output<typeof validationSchema>;

const changeSchema = z
  .object({ mean: z.number(), low: z.number(), high: z.number() })
  .describe("After minus before, with a 95% paired bootstrap interval over tasks");
export type Change = z.output<typeof changeSchema>;
const changesSchema = z.object({ pass_at_1: changeSchema, pass_at_k: changeSchema, reward_mean: changeSchema });
export type Changes = z.output<typeof changesSchema>;

const progressSchema = z.object({
  phase: z.enum(["starting", "evaluating", "training", "finished"]),
  steps_done: z.int().describe("Over all stages"),
  steps_total: z.int(),
});

const originSchema = z.object({
  folders: z.array(z.string()).describe("Where the recipe's relative paths were looked for, in order"),
  config: z.string().optional().describe("The verifier's config, if the rewards take anything from it"),
  config_digests: z.array(z.string()).describe("Of what each reward takes"),
  environments: z.string().optional().describe("The modules, if the environment is from one"),
  environment_digest: z.string().optional(),
  prompts_dir: z.string().optional(),
});
export type RunOrigin = z.output<typeof originSchema>;

export const runSchema = z.object({
  format: z.literal(RUN_FORMAT),
  id: z.string(),
  version: z.string().describe("The version of rewardloop that began the run"),
  status: z.enum(["queued", "running", "completed", "failed", "cancelled", "interrupted"]),
  created_at: z.string(),
  seed: z.int(),
  recipe: recipeSchema.describe("With every default and override applied"),
  origin: originSchema.optional().describe("The user's files that it rests on, by their full paths"),
  progress: progressSchema,
  weights_version: z
    .string()
    .nullable()
    .describe("Names the run's latest published weights to the policy and the reference"),
  base_version: z.string().optional().describe("With lora, names the model under the adapter"),
  eval: z.object({
    before: heldOutSchema.optional(),
    after: heldOutSchema.optional(),
    change: changesSchema.optional(),
    validations: z.array(validationSchema).optional().describe("With eval.every"),
    best_step: z.int().optional().describe("The validation whose model is in best/"),
  }),
  error: errorSchema.nullable(),
  notes: z.array(z.string()).optional().describe("About its files, such as an encoding or a row left out"),
  restarts: z
    .object({ count: z.int(), steps_done: z.int() })
    .optional()
    .describe("Present if a restarted trainer resumes the run: how often it has started from the same step"),
});
export type Run = z.output<typeof runSchema>;

export function isActive({ status }: Run): boolean {
  return status === "queued" || status === "running";
}

export const stepMetricsSchema = z
  .object({
    stage: z.string(),
    step: z.int().describe("From 1 in each stage"),
    reward_mean: z.number().nullable(),
    fresh_groups: z.int(),
    replay_groups: z.int(),
    loss: z.number(),
    seconds: z.number(),
  })
  .catchall(z.union([z.number(), z.string(), z.null()]));
export type StepMetrics = z.output<typeof stepMetricsSchema>;

const runEventSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("run"), run: runSchema }).describe("On connecting, and on each change of status or phase"),
  z
    .object({ type: z.literal("step"), metrics: stepMetricsSchema, progress: progressSchema })
    .describe("After each step"),
]);
export type RunEvent = z.output<typeof runEventSchema>;

const overrideFields = {
  seed: z.int().nonnegative().optional(),
  paper: z.boolean().optional().describe("Apply the recipe's settings for its paper's scale"),
  steps: z.int().min(1).optional().describe("Caps every stage"),
  set: z.record(z.string(), z.unknown()).optional().describe('Values by dotted key, such as {"stages.rl.groups": 16}'),
};
export type Overrides = z.output<z.ZodObject<typeof overrideFields>>;

const submissionOf = <Inline extends z.ZodType>(inline: Inline) =>
  z.strictObject({
    recipe: z.union([z.string(), inline], { error: "expected a bundled recipe's name, or a recipe as an object" }),
    id: runIdSchema
      .optional()
      .describe("The name of the run's folder. Made from the recipe's name and the time by default"),
    ...overrideFields,
  });
const submissionSchema = submissionOf(recipeSchema);
export type Submission = z.input<typeof submissionSchema>;

export const submitRunRoute = defineRoute({
  method: "POST",
  path: "/v1/runs",
  summary: "Submit a run. Runs train one at a time, in order",
  body: submissionSchema,
  // The recipe is checked once its overrides are applied.
  envelope: submissionOf(z.record(z.string(), z.unknown())),
  example: { recipe: "quickstart", steps: 5 },
  reply: runSchema,
  status: 201,
});

export const checkRunRoute = defineRoute({
  method: "POST",
  path: "/v1/runs/check",
  summary: "Hold a run against the services that it would use, and do no work",
  body: submissionSchema,
  envelope: submitRunRoute.envelope,
  example: { recipe: "quickstart" },
  reply: runCheckSchema,
});

export const listRunsRoute = defineRoute({
  method: "GET",
  path: "/v1/runs",
  summary: "List runs, newest first",
  reply: z.object({ runs: z.array(runSchema) }),
});
export const readRunRoute = defineRoute({
  method: "GET",
  path: "/v1/runs/:id",
  summary: "Read a run",
  reply: runSchema,
});
export const cancelRunRoute = defineRoute({
  method: "POST",
  path: "/v1/runs/:id/cancel",
  summary: "Stop a run, keeping a checkpoint of its last whole step",
  reply: runSchema,
});
export const resumeRunRoute = defineRoute({
  method: "POST",
  path: "/v1/runs/:id/resume",
  summary: "Go on from a stopped run's last checkpoint",
  reply: runSchema,
});

export const runEventsRoute = defineRoute({
  method: "GET",
  path: "/v1/runs/:id/events",
  summary: "A WebSocket of a run's progress, closed when the run ends",
  reply: runEventSchema,
});

export const weightsRoute = defineRoute({
  method: "GET",
  path: "/v1/weights/:version",
  summary: "A weights version, as safetensors whose metadata holds the model's other files or names an adapter's base",
  reply: z.custom<Uint8Array>(),
  contentType: "application/octet-stream",
});
