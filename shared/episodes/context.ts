import type { PolicyClient } from "../client/policy.js";
import type { ReferenceClient } from "../client/reference.js";
import type { JudgeClient, VerifierClient } from "../client/rewards.js";
import type { SandboxClient } from "../client/sandbox.js";
import type { Scenario } from "../contracts/scenario.js";
import type { Environment } from "../domains/environment.js";
import type { Sampler } from "./rollouts/sampler.js";

export interface Clients {
  policy: PolicyClient;
  reference: ReferenceClient;
  verifier: VerifierClient;
  judge: JudgeClient;
  sandbox: SandboxClient;
}

/** What it takes to turn tasks into scored rollouts. */
export interface RolloutContext {
  scenario: Scenario;
  environment: Environment;
  sampler: Sampler;
  /** How many requests may be under way at once. 1 by default, with which batches always repeat. */
  lanes?: number;
  clients: Pick<Clients, "verifier" | "judge" | "sandbox">;
}
