import type { Llama3Scaling, Rope } from "./architectures/rope.js";
import type { DecoderConfig } from "./config.js";
import type { RotaryTables } from "./graph/layers.js";
import { constant, type Value } from "./graph/value.js";

/** Slows the rotations that outlast the original context, keeps the fast ones, and blends those between. */
function stretch(rate: number, scaling: Llama3Scaling): number {
  const { factor, low_freq_factor: low, high_freq_factor: high } = scaling;
  const turns = (scaling.original_max_position_embeddings * rate) / (2 * Math.PI);
  const kept = Math.min(1, Math.max(0, (turns - low) / (high - low)));
  return rate * (kept + (1 - kept) / factor);
}

export function rotaryTables(
  { headSize, maxPositions }: DecoderConfig,
  { theta, linear = 1, llama3 }: Rope,
): RotaryTables {
  const half = headSize / 2;
  // Rounded as transformers rounds them: at late positions the difference shows in the logits.
  const plain = Float32Array.from({ length: half }, (_, pair) => 1 / Math.fround(theta ** Math.fround(pair / half)));
  const rates = plain.map((rate) => (llama3 ? stretch(rate, llama3) : rate / linear));
  const angles = new Float32Array(maxPositions * half).map(
    (_, index) => Math.floor(index / half) * rates[index % half],
  );
  const table = (data: Float32Array): Value => constant({ shape: [maxPositions, half], data });
  const sines = angles.map(Math.sin);
  return { cos: table(angles.map(Math.cos)), sin: table(sines), negatedSin: table(sines.map((sine) => -sine)) };
}
