/** How much memory a model takes, and the refusal of one that cannot fit. */
import { totalmem } from "node:os";
import { gigabytes, RewardloopError } from "../util/errors.js";
import { sum } from "../util/statistics.js";
import { type DecoderConfig, weightShapes } from "./config.js";
import { sizeOf } from "./tensor.js";

/** The least that each part holds, as multiples of the model in float32. */
export const COPIES = {
  served: 1,
  servedInEightBits: 0.25,
  adapterLearner: 1,
  /** The weights, a batch's gradient, their sum, and the optimizer's two moments. */
  fullLearner: 5,
};

export interface MemoryNeed {
  copies: number;
  /** What is to be done with it, such as "serving". */
  purpose: string;
  /** What would need less. */
  remedy: string;
}

const LARGE_MODEL_BYTES = 1e9;

export function weightBytes(config: DecoderConfig): number {
  return Float32Array.BYTES_PER_ELEMENT * sum([...weightShapes(config).values()].map(sizeOf));
}

/** Services take turns, so a large model gives its working memory back. Beside its products, that costs little. */
export const keepsMemory = (config: DecoderConfig): boolean => weightBytes(config) < LARGE_MODEL_BYTES;

/** A container's limit counts, where there is one. */
function machineBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

export function requireRoom(name: string, config: DecoderConfig, { copies, purpose, remedy }: MemoryNeed): void {
  // Another program will run it, perhaps on another machine.
  if (config.refusal) return;
  const needed = copies * weightBytes(config);
  if (needed <= machineBytes()) return;
  throw new RewardloopError(
    "model_too_large",
    `${purpose} ${name} takes at least ${gigabytes(needed)} GB of memory, and there are ${gigabytes(machineBytes())}; ${remedy}. --skip-memory-check tries anyway`,
  );
}
