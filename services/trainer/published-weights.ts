import { createHash } from "node:crypto";
import type { ModelFiles } from "../../shared/model/definition.js";
import { encodeSafetensors } from "../../shared/model/safetensors.js";
import type { Weights } from "../../shared/model/tensor.js";

export interface WeightsVersion {
  /** Ends in a hash of the content, so a replica can never hold stale weights under this name. */
  version: string;
  /** Safetensors, with the model's other files as metadata: all that a replica needs. */
  pieces: Uint8Array[];
}

export function encodeWeights(files: ModelFiles, weights: Weights): Uint8Array[] {
  return encodeSafetensors({ tensors: weights, metadata: { ...files } });
}

/** `stepsDone` leads the name so that people can read it. */
export function nameWeights(files: ModelFiles, weights: Weights, stepsDone: number): WeightsVersion {
  const pieces = encodeWeights(files, weights);
  const hash = createHash("sha256");
  for (const piece of pieces) hash.update(piece);
  return { version: `${stepsDone}-${hash.digest("hex").slice(0, 16)}`, pieces };
}
