/** A process reward model's head: two layers that turn a hidden state into the logits of "wrong" and "right". */
import { RewardloopError } from "../util/errors.js";
import type { Random } from "../util/random.js";
import type { DecoderConfig } from "./config.js";
import { relu } from "./graph/arithmetic.js";
import type { Value } from "./graph/value.js";
import { sizeOf, type Tensor, type Weights } from "./tensor.js";

/** Kept apart, so that the rest of a folder still loads as a plain model or adapter. */
export const STEP_HEAD_FILE = "step_head.safetensors";
export const [WRONG, RIGHT] = [0, 1];

const isHead = (name: string): boolean => name.startsWith("score.");

export function headOf<Item>(tensors: ReadonlyMap<string, Item>): Map<string, Item> {
  return new Map([...tensors].filter(([name]) => isHead(name)));
}

export function withoutHead<Item>(tensors: ReadonlyMap<string, Item>): Map<string, Item> {
  return new Map([...tensors].filter(([name]) => !isHead(name)));
}

export function stepHeadShapes({ hiddenSize }: DecoderConfig): Map<string, number[]> {
  return new Map([
    ["score.0.weight", [hiddenSize, hiddenSize]],
    ["score.0.bias", [hiddenSize]],
    ["score.2.weight", [2, hiddenSize]],
    ["score.2.bias", [2]],
  ]);
}

/** It starts near even odds. */
export function newStepHead(config: DecoderConfig, random: Random): Weights {
  const weights: Weights = new Map();
  for (const [name, shape] of stepHeadShapes(config)) {
    const spread = shape.length === 1 ? 0 : (shape[0] === 2 ? 0.1 : 1) / Math.sqrt(shape[1]);
    weights.set(name, { shape, data: new Float32Array(sizeOf(shape)).map(() => spread * random.normal()) });
  }
  return weights;
}

export function buildStepLogits(parameters: { linear(module: string, x: Value): Value }, hidden: Value): Value {
  return parameters.linear("score.2", relu(parameters.linear("score.0", hidden)));
}

/** One layer of a head, on one state. */
export function applyLayer(head: Weights, name: string, x: Float32Array): Float32Array {
  const { shape, data: matrix } = head.get(`${name}.weight`) as Tensor;
  const bias = head.get(`${name}.bias`)?.data ?? new Float32Array(shape[0]);
  return bias.map((start, row) => {
    let total = start;
    for (let column = 0; column < x.length; column++) total += matrix[row * x.length + column] * x[column];
    return total;
  });
}

/** The step head's logits for one state, for an engine that gives only hidden states. */
export function stepLogitsOf(head: Weights, state: Float32Array): number[] {
  const inner = applyLayer(head, "score.0", state).map((value) => Math.max(0, value));
  return [...applyLayer(head, "score.2", inner)];
}

export function missingStepHead(): RewardloopError {
  return new RewardloopError("no_step_head", `the model has no ${STEP_HEAD_FILE}; train one in a prm stage`);
}
