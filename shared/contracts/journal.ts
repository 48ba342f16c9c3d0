/** The routes that read the verifier's journal. */
import { z } from "zod";
import { defineRoute } from "./route.js";

const mean = z.number().nullable();

const figuresSchema = z.object({
  items: z.int(),
  reward_mean: mean.describe("Of the scored items"),
  accuracy: mean.describe("Of the scored items"),
  length_mean: mean.describe("In characters"),
  unscored_share: mean,
  undecided_share: mean.describe("Of the scored items"),
});
export type Figures = z.output<typeof figuresSchema>;

const jobSchema = z.object({
  name: z.string(),
  id: z.string().describe("Its folder in the journal. A route takes this or the name"),
  ...figuresSchema.shape,
  first_time: z.string(),
  last_time: z.string(),
  sample_rate: z.number().describe("Under 1 if only that share of some of its items was kept"),
});
export type Job = z.output<typeof jobSchema>;

const catchingUp = z.boolean().describe("Whether some files are still being read, as they are just after a start");

export const listJobsRoute = defineRoute({
  method: "GET",
  path: "/v1/jobs",
  summary: "List the journal's jobs, the latest first",
  reply: z.object({
    jobs: z.array(jobSchema),
    catching_up: catchingUp,
    dropped: z.int().describe("Items that this replica could not write since it started"),
  }),
});
export type JobList = z.output<typeof listJobsRoute.reply>;

const digest = z.string().regex(/^[\da-f]{13}$/, "expected the 13 hex digits that an item gives");

const filterSchema = z.object({
  verdict: z.enum(["correct", "wrong", "undecided", "unscored"]).optional().describe("An undecided item is wrong too"),
  reason: z.string().max(1000).optional().describe("A kind of reason, as the job's summary lists it"),
  source: z.string().max(1000).optional().describe("As the job's summary names it"),
  text: z.string().max(1000).optional().describe("In the completion, the prompt or the task, in either case"),
  min_reward: z.coerce.number().optional(),
  task_id: digest.optional(),
  reply_id: digest.optional(),
});
export type Filter = z.output<typeof filterSchema>;

const keptSchema = z
  .looseObject({
    time: z.string(),
    reward: z.unknown().describe("The name of the reward or preset"),
    completion: z.unknown(),
    task: z.unknown(),
    result: z.looseObject({ reward: z.number().nullable() }),
    task_id: digest.describe("Shared by the attempts at one task"),
    reply_id: digest.describe("Shared by completions with the same reply"),
  })
  .describe("An entry of the journal");
export type KeptItem = z.output<typeof keptSchema>;

export const itemQuerySchema = z.strictObject({
  ...filterSchema.shape,
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z
    .string()
    .regex(/^\d{1,16}_[\w.-]{1,80}_\d{1,10}$/, "expected the next of an earlier page")
    .optional(),
});
export type ItemQuery = z.output<typeof itemQuerySchema>;

export const jobItemsRoute = defineRoute({
  method: "GET",
  path: "/v1/jobs/:job/items",
  summary: "A page of a job's items, the latest first",
  query: itemQuerySchema,
  reply: z.object({
    items: z.array(keptSchema),
    next: z.string().nullable().describe("The cursor of the next page. A page may be short or empty, and have one"),
    catching_up: catchingUp,
  }),
});
export type ItemPage = z.output<typeof jobItemsRoute.reply>;

const findingSchema = z.object({
  kind: z.enum(["paid_wrong", "shared_reply", "never_solved"]),
  count: z.int().describe("Of wrong items, of the tasks that paid the reply, or of attempts at the task"),
  description: z.string(),
  filter: filterSchema.describe("Selects its items"),
  example: keptSchema.optional(),
});
export type Finding = z.output<typeof findingSchema>;

const sourceSchema = z.object({
  name: z.string().describe("The reward, after the task's data_source if it has one"),
  ...figuresSchema.shape,
  points: z.array(z.object({ time: z.string(), ...figuresSchema.shape })),
});

export const jobRoute = defineRoute({
  method: "GET",
  path: "/v1/jobs/:job",
  summary: "A job's figures over time, its commonest reasons, and what deserves a look",
  reply: z.object({
    job: jobSchema,
    findings: z.array(findingSchema),
    sources: z.array(sourceSchema),
    reasons: z.array(z.object({ reason: z.string(), items: z.int() })),
    catching_up: catchingUp,
  }),
});
export type JobSummary = z.output<typeof jobRoute.reply>;
