/** Holding a run against the services that it will use, before any work. */
import { z } from "zod";

export const mismatchSchema = z.object({
  service: z.string().describe("Where it was found: policy, reference, learner, sandbox, verifier or recipe"),
  code: z.string(),
  problem: z.string(),
  cure: z.string().optional().describe("Absent where the problem already says what to do"),
});
export type Mismatch = z.output<typeof mismatchSchema>;
