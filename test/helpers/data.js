import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { blankModel } from "../../dist/shared/model/blank.js";
import { Random } from "../../dist/shared/util/random.js";

fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 200) });

export { fc };

export const TINY = {
  hidden_size: 16,
  intermediate_size: 24,
  num_hidden_layers: 2,
  num_attention_heads: 4,
  num_key_value_heads: 2,
  max_position_embeddings: 512,
};

/** Random weights, large enough that context visibly changes the logits. */
export function tinyModel(seed = 1, architecture = TINY) {
  const model = blankModel(architecture, new Random(seed));
  const random = new Random(seed, "gains");
  for (const { data, shape } of model.weights.values()) {
    data.set(data.map((value) => (shape.length === 1 ? 0.5 + random.next() : value * 3)));
  }
  return model;
}

export function readLines(path) {
  return readFileSync(path, "utf8")
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}

export function assertClose(actual, expected, tolerance, label = "value") {
  const [got, wanted] = [actual, expected].map((each) => (typeof each === "number" ? [each] : [...each].flat(2)));
  assert.equal(got.length, wanted.length, `${label}: lengths differ`);
  for (const [index, value] of got.entries()) {
    assert.ok(Math.abs(value - wanted[index]) <= tolerance, `${label}[${index}] is ${value}, not ${wanted[index]}`);
  }
}
