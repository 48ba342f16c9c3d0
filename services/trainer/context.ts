import type { CallOptions } from "../../shared/client/http.js";
import type { PolicyClient } from "../../shared/client/policy.js";
import type { ReferenceClient } from "../../shared/client/reference.js";
import type { VerifierClient } from "../../shared/client/verifier.js";
import type { Recipe } from "../../shared/contracts/recipe.js";
import type { ModelDefinition } from "../../shared/model/definition.js";
import type { TaskSource } from "./tasks.js";

export interface Clients {
  policy: PolicyClient;
  reference: ReferenceClient;
  verifier: VerifierClient;
}

/** What stays the same throughout a run. */
export interface RunContext {
  recipe: Recipe;
  model: ModelDefinition;
  tasks: TaskSource;
  clients: Clients;
}

/** The run's signal, and a request id that names the step. */
export type StepCall = Required<Pick<CallOptions, "signal" | "requestId">>;
