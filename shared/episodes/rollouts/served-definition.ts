import type { PolicyClient } from "../../client/policy.js";
import type { StepCall } from "../../client/step-call.js";
import { defineModel, type ModelDefinition } from "../../model/definition.js";

/** A tokenizer can take a second to build, and seldom changes between calls. */
let latest: { digest: string; definition: ModelDefinition } | undefined;

/** The config and tokenizer of the model that the policy serves under this version. */
export async function servedDefinition(
  policy: PolicyClient,
  version: string | undefined,
  call: StepCall,
): Promise<ModelDefinition> {
  const known = latest;
  const { digest, files } = await policy.modelFiles({ weights_version: version, known_digest: known?.digest }, call);
  if (!files && known) return known.definition;
  latest = { digest, definition: defineModel(files ?? {}, "the policy's model") };
  return latest.definition;
}
