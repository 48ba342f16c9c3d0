import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as arithmetic from "../../../dist/shared/model/graph/arithmetic.js";
import { gradients } from "../../../dist/shared/model/graph/gradients.js";
import { asType } from "../../../dist/shared/model/graph/indexing.js";
import * as layers from "../../../dist/shared/model/graph/layers.js";
import * as layout from "../../../dist/shared/model/graph/layout.js";
import { Program } from "../../../dist/shared/model/graph/program.js";
import { apply, constant, input } from "../../../dist/shared/model/graph/value.js";
import { scoreTargets, scoreUnderFrozenHead } from "../../../dist/shared/model/token-scores.js";
import { Random } from "../../../dist/shared/util/random.js";
import { assertClose } from "../../helpers/data.js";
import { ROOT } from "../../helpers/processes.js";

const ops = { scoreTargets, scoreUnderFrozenHead, ...arithmetic, ...layers, ...layout };
const SIZES = { b: 2, t: 3 };
const STEP = 1e-2;

const ids = (shape) => input("ids", shape, "int32");
const withIds = (shape, values) => ({ ids: { shape, data: Int32Array.from(values) } });
const table = (wave) => constant({ shape: [4, 2], data: Float32Array.from([0, 0, 1, 0.1, 2, 0.2, 3, 0.3], wave) });
const TABLES = { cos: table(Math.cos), sin: table(Math.sin), negatedSin: table((angle) => -Math.sin(angle)) };

/** Each case is an operation's name, its inputs' shapes, and optionally how to call it and more feeds. */
const CASES = [
  ...["add", "sub", "mul", "minimum"].flatMap((name) => [
    [name, "b,t,4 b,t,4"],
    [name, "b,t,4 4"],
    [name, "b,1,4 t,1"],
    [name, " b,4"],
  ]),
  ...["exp", "relu", "sigmoid", "softplus", "softmax", "logSoftmax", "sum", "sumLast", "asRows"].map((name) => [
    name,
    "b,t,4",
  ]),
  ["matmul", "b,t,4 4,5"],
  ["matmul", "b,t,4 5,4", (a, b) => ops.matmul(a, b, { transposeB: true, scale: 0.5 })],
  ["matmul", "b,t,4 b,4,5", (a, b) => ops.matmul(a, b, { scale: 2 })],
  ["matmul", "b,t,4 b,5,4", (a, b) => ops.matmul(a, b, { transposeB: true })],
  ["matmul", "b,4,t b,4,5", (a, b) => ops.matmul(a, b, { transposeA: true, scale: 0.5 })],
  ["matmul", "b,4,t b,5,4", (a, b) => ops.matmul(a, b, { transposeA: true, transposeB: true })],
  ["swiglu", "b,t,4 b,t,4"],
  ["geglu", "b,t,4 b,t,4"],
  ["swiglu", "b,t,4 b,t,4 4,5", (gate, up, weight) => ops.matmul(ops.swiglu(gate, up), weight)],
  ["rmsNorm", "b,t,4 4", (x, gain) => ops.rmsNorm(x, gain, 0.1)],
  [
    "rotary",
    "b,t,8",
    (x) => ops.rotary(x, asType(ids(["b", "t"]), "int64"), TABLES),
    withIds([2, 3], [0, 1, 2, 3, 1, 1]),
  ],
  ["reshape", "b,t,4", (x) => ops.reshape(x, ["b", "t*2", 2])],
  ["transpose", "b,t,4", (x) => ops.transpose(x, [2, 0, 1])],
  ["concat", "b,t,4 b,2,4", (a, b) => ops.concat([a, b, a], 1)],
  ["gatherRows", "5,4", (x) => ops.gatherRows(x, ids(["b", "t"])), withIds([2, 3], [4, 0, 4, 4, 1, 0])],
  ["gatherElements", "5", (x) => ops.gatherElements(x, ids(["t"])), withIds([3], [3, 0, 3])],
  ["scatterAdd", "5 t", (x, updates) => ops.scatterAdd(x, ids(["t"]), updates), withIds([3], [3, 0, 3])],
  ...["logprobs", "entropies"].map((part, index) => [
    "scoreTargets",
    `t,${4 + index}`,
    (x) => ops.scoreTargets(x)[part],
    { target_rows: withIds([4], [2, 0, 2, 2]).ids, target_ids: withIds([4], [1, 3, 1, 0]).ids },
  ]),
  ...["logprobs", "entropies"].map((part, index) => [
    "scoreUnderFrozenHead",
    `${3 + index},2`,
    (x) => ops.scoreUnderFrozenHead(x, TABLES.sin, true)[part],
    { target_rows: withIds([4], [2, 0, 2, 2]).ids, target_ids: withIds([4], [1, 3, 1, 0]).ids },
  ]),
  ["segmentTotals", "5", (x) => ops.segmentTotals(x, ids([5])), withIds([5], [0, 0, 1, 1, 1])],
];

function randomTensor(shape, random) {
  const sizes = shape.map((dim) => SIZES[dim] ?? dim);
  return { shape: sizes, data: new Float32Array(sizes.reduce((a, b) => a * b, 1)).map(() => random.normal()) };
}

for (const [name, shapeText, build = ops[name], extraFeeds = {}] of CASES) {
  test(`the gradient of ${name} on [${shapeText}] matches finite differences`, async () => {
    const random = new Random(name, shapeText);
    const shapes = shapeText.split(" ").map((text) =>
      text
        .split(",")
        .filter(Boolean)
        .map((dim) => Number(dim) || dim),
    );
    const inputs = shapes.map((shape, index) => input(`x${index}`, shape));
    const feeds = {
      ...extraFeeds,
      ...Object.fromEntries(shapes.map((shape, index) => [`x${index}`, randomTensor(shape, random)])),
    };
    if (name === "minimum") {
      // Apart from each other, since differences mean nothing at the kink.
      feeds.x0.data.set(feeds.x0.data.map(Math.round));
      feeds.x1.data.set(feeds.x1.data.map((value) => Math.round(value) + 0.5));
    }
    const result = build(...inputs);
    // Random weights on the result, so that a misplaced element cannot go unnoticed.
    feeds.weights = randomTensor(
      (await (await Program.compile({ result }, { threads: 1 })).run(feeds)).result.shape,
      random,
    );
    const loss = ops.sum(ops.mul(result, input("weights", result.shape)));
    const slopes = gradients(loss, inputs).map((slope, index) => [`x${index}`, slope]);
    const program = await Program.compile(
      { loss, ...Object.fromEntries(slopes.map(([key, slope]) => [`d${key}`, slope])) },
      { threads: 1 },
    );

    const analytic = await program.run(feeds);
    for (const [key] of slopes) {
      const { data, shape } = feeds[key];
      const numeric = [];
      for (const [index, value] of data.slice().entries()) {
        const lossAt = async (moved) => {
          data[index] = moved;
          return (await program.run(feeds)).loss.data[0];
        };
        numeric.push(((await lossAt(value + STEP)) - (await lossAt(value - STEP))) / (2 * STEP));
        data[index] = value;
      }
      assert.deepEqual(analytic[`d${key}`].shape, shape);
      assertClose(analytic[`d${key}`].data, numeric, 2e-3, key);
    }
  });
}

test("every operation has a case above, or is known to have no gradient", () => {
  const exempt = [
    "maxLast",
    "reshapeLike",
    "detach",
    "broadcastLike",
    "splitLike",
    "sizesOf",
    "lastDim",
    "unbroadcast",
  ];
  assert.deepEqual(Object.keys(ops).sort(), [...new Set([...CASES.map(([name]) => name), ...exempt])].sort());
});

test("detach stops the gradient, and an unused parameter gets zeros", async () => {
  const [x, unused] = [input("x", [2]), input("unused", [3])];
  const [dx, dUnused] = gradients(ops.sum(ops.mul(ops.detach(x), x)), [x, unused]);
  const program = await Program.compile({ dx, dUnused }, { threads: 1 });
  const outputs = await program.run({
    x: { shape: [2], data: Float32Array.of(3, 5) },
    unused: { shape: [3], data: new Float32Array(3).fill(7) },
  });
  assert.deepEqual([...outputs.dx.data, ...outputs.dUnused.data], [3, 5, 0, 0, 0]);
});

test("mistakes in a graph are caught as it is built", () => {
  const x = input("x", ["b", 4]);
  assert.throws(() => gradients(ops.sum(apply("Tanh", [x], x.shape)), [x]), /Tanh has no derivative/);
  assert.throws(() => gradients(x, [x]), /must be a scalar/);
  assert.throws(() => ops.add(x, input("y", ["t", 4])), /do not broadcast/);
  assert.throws(() => ops.matmul(x, input("y", [5, 4])), /cannot multiply/);
});

test("the graphs use only operators that ONNX Runtime's CUDA provider implements", () => {
  const implemented = `Add And Cast Concat Div Exp Expand FastGelu Flatten FusedMatMul Gather Greater GreaterOrEqual
    Identity If Log LogSoftmax Loop MatMulNBits Min Mul NonZero Not Pad QuickGelu Range ReduceMax ReduceMin ReduceSum Relu
    Reshape RotaryEmbedding ScatterElements ScatterND Shape Sigmoid Sign SimplifiedLayerNormalization Slice Softmax
    Softplus Split Squeeze Sub Transpose Unsqueeze`.split(/\s+/);
  const used = ["shared/model", "services/trainer/learner"]
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(ROOT, folder, name)))
    // The fused kernel is used only on the CPU.
    .filter((path) => path.endsWith(".ts") && !path.endsWith("fused.ts"))
    .flatMap((path) =>
      [...readFileSync(path, "utf8").matchAll(/\b(?:apply|binary|unary|reduced)\(\s*"(\w+)"/g)].map(([, name]) => name),
    );
  assert.deepEqual([...new Set(used)].sort(), implemented);
});
