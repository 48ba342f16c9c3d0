/** Holding a run against the services that it will use, before any work. */
import { z } from "zod";
import { count, nameSchema } from "./fields.js";
import { listOf } from "./lists.js";
import { defineRoute } from "./route.js";

const mismatchSchema = z.object({
  service: z.string().describe("Where it was found: recipe, policy, reference, learner, verifier or sandbox"),
  code: z.string(),
  problem: z.string(),
  cure: z.string().optional().describe("Absent where the problem already says what to do"),
});
export type Mismatch = z.output<typeof mismatchSchema>;
/** A mismatch, before it is known which service it is reported under. */
export type Finding = Omit<Mismatch, "service">;

/** One is a sentence, and several are a list. */
export function describeMismatches(mismatches: readonly Finding[]): string {
  const lines = mismatches.map(({ problem, cure }) => (cure ? `${problem}; ${cure}` : problem));
  if (lines.length === 1) return lines[0];
  return [`there are ${lines.length} mismatches:`, ...lines].join("\n  - ");
}

export const runCheckSchema = z.object({
  checked: z.array(z.string()).describe("The services that the run would use, and that were asked"),
  mismatches: z.array(mismatchSchema).describe("With any, the run would be refused"),
  notes: z.array(z.string()).describe("What would not stop the run, but is worth knowing"),
});
export type RunCheck = z.output<typeof runCheckSchema>;

const engineCheckSchema = z.object({
  model: z.string().describe("The service's own"),
  cache_mb: z.int(),
  vllm: z
    .object({
      fingerprint: z.string().describe("Of the service's own model, the only one whose adapters vLLM can load"),
      max_model_len: z.int().nullable(),
      logprobs_mode: z.enum(["raw_logprobs", "processed_logprobs"]),
      weights_compared: z.boolean().describe("False for a model that the built-in engine cannot run"),
      tolerance: z.number(),
    })
    .optional()
    .describe("Absent on the built-in engine"),
  mismatches: z.array(mismatchSchema),
});
export type EngineCheck = z.output<typeof engineCheckSchema>;

const engineRequestSchema = z.strictObject({
  adapter: z
    .strictObject({
      fingerprint: z.string().describe("Of its base. It is tried only if that is the service's own model"),
      rank: count(1024),
      target_modules: listOf(nameSchema, { min: 1, max: 32 }),
    })
    .optional(),
});
export type EngineCheckRequest = z.input<typeof engineRequestSchema>;

export const checkEngineRoute = defineRoute({
  method: "POST",
  path: "/v1/check",
  summary: "Test the engine behind the service: whether vLLM has its model, and would apply such an adapter",
  body: engineRequestSchema,
  example: {},
  reply: engineCheckSchema,
});
