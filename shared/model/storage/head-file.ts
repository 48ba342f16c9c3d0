import { existsSync } from "node:fs";
import { join } from "node:path";
import { writeAtomically } from "../../util/atomic-file.js";
import type { DecoderConfig } from "../config.js";
import { headOf, STEP_HEAD_FILE, stepHeadShapes } from "../step-head.js";
import { encodeSafetensors, openSafetensors } from "./safetensors.js";
import { type StoredTensor, selectTensors, type WeightSources } from "./stored-tensor.js";

/** Empty for a folder that has none. */
export function openStepHead(folder: string, config: DecoderConfig): Map<string, StoredTensor> {
  const path = join(folder, STEP_HEAD_FILE);
  return existsSync(path) ? selectTensors(stepHeadShapes(config), openSafetensors(path).tensors, path) : new Map();
}

export async function writeStepHead(folder: string, weights: WeightSources): Promise<void> {
  const tensors = headOf(weights);
  if (tensors.size > 0)
    await writeAtomically(join(folder, STEP_HEAD_FILE), encodeSafetensors({ tensors, metadata: { format: "pt" } }));
}
