import type { CallOptions } from "../../shared/client/http.js";
import type { PolicyClient } from "../../shared/client/policy.js";
import type { ReferenceClient } from "../../shared/client/reference.js";
import type { JudgeClient, VerifierClient } from "../../shared/client/rewards.js";
import type { SandboxClient } from "../../shared/client/sandbox.js";
import type { Recipe, Scenario } from "../../shared/contracts/recipe.js";
import type { Environment } from "./environments/environment.js";
import type { Speaker, TokenSpeaker } from "./rollouts/speaker.js";
import type { TrainerSettings } from "./settings.js";
import type { FileAccess } from "./tasks/file.js";
import type { TaskSource } from "./tasks/source.js";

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
  speaker: Speaker;
  /** How many requests may be under way at once. 1 by default, with which batches always repeat. */
  lanes?: number;
  clients: Pick<Clients, "verifier" | "judge" | "sandbox">;
}

/** What stays the same throughout a run. A stage may replace its speaker, tasks and reward. */
export interface RunContext extends RolloutContext {
  recipe: Recipe;
  /** For each of its models. */
  speakers: ReadonlyMap<string, TokenSpeaker>;
  speaker: TokenSpeaker;
  settings: Pick<TrainerSettings, "threads" | "device">;
  tasks: TaskSource;
  files: FileAccess;
  clients: Clients;
}

/** The run's signal, and a request id that names the step. */
export type StepCall = Required<Pick<CallOptions, "signal" | "requestId">>;
