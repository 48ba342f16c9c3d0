/** What this machine can do at best, and what a model's work comes to, so that a speed can be given as a share. */
import { type DecoderConfig, projectionsOf } from "../shared/model/config.js";
import { matmul } from "../shared/model/graph/arithmetic.js";
import { Program } from "../shared/model/graph/program.js";
import { input } from "../shared/model/graph/value.js";
import { sizeOf } from "../shared/model/tensor.js";
import { sum } from "../shared/util/statistics.js";
import { secondsFor, THREADS } from "./harness.js";

const TRIES = 8;

async function fastestProduct(left: number[], right: number[]): Promise<number> {
  const program = await Program.compile({ product: matmul(input("a", left), input("b", right)) }, { threads: THREADS });
  const filled = (shape: number[]) => ({ shape, data: new Float32Array(sizeOf(shape)).fill(0.01) });
  const feeds = { a: filled(left), b: filled(right) };
  const times: number[] = [];
  for (let attempt = 0; attempt < TRIES; attempt++) times.push(await secondsFor(() => program.run(feeds)));
  await program.release();
  return Math.min(...times);
}

/** Operations a second in a large square product. */
export async function productRate(): Promise<number> {
  const side = 2048;
  return (2 * side ** 3) / (await fastestProduct([side, side], [side, side]));
}

/** Bytes a second, when vectors are multiplied by 1 GB of matrices. */
export async function memoryBandwidth(): Promise<number> {
  const matrices = [4096, 1024, 64];
  return (Float32Array.BYTES_PER_ELEMENT * sizeOf(matrices)) / (await fastestProduct([4096, 1, 1024], matrices));
}

/** Those of the projections and the head. */
export function multipliedWeights(config: DecoderConfig): number {
  return sum([...projectionsOf(config).values()].map(sizeOf)) + config.vocabSize * config.hiddenSize;
}

/** Operations in the forward pass of one token that sees this many keys. */
export function operationsPerToken(config: DecoderConfig, keys: number): number {
  return 2 * multipliedWeights(config) + 4 * config.layers * config.heads * config.headSize * keys;
}

export const percent = (share: number): string => `${Math.round(100 * share)}%`;
