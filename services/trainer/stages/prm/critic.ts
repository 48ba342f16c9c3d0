/** Estimates what the rest of a pack will score: the history so far attends to every trace of the pack. */
import { add, matmul, mul, sigmoid, sub, sum } from "../../../../shared/model/graph/arithmetic.js";
import { gradients } from "../../../../shared/model/graph/gradients.js";
import { rmsNorm, softmax } from "../../../../shared/model/graph/layers.js";
import { reshape, transpose } from "../../../../shared/model/graph/layout.js";
import { Program, type Runtime } from "../../../../shared/model/graph/program.js";
import { input, scalar, type Value } from "../../../../shared/model/graph/value.js";
import { readWeights, type WeightSources } from "../../../../shared/model/storage/stored-tensor.js";
import { accumulate, sizeOf, type Tensor, type Weights, zerosLike } from "../../../../shared/model/tensor.js";
import { Random } from "../../../../shared/util/random.js";
import { mean } from "../../../../shared/util/statistics.js";
import { adamwStep, freshOptimizer } from "../../learner/adamw.js";
import type { OptimizerSettings, OptimizerState } from "../../learner/learner.js";
import { CRITIC_SETS, type CriticSizes, criticShapes } from "./critic-shapes.js";

const HEADS = 8;
const EPSILON = 1e-6;
/** `x · sigmoid(1.702 x)` is GELU to within 0.02. */
const GELU_SCALE = 1.702;

/** Each has a row for each trace of a pack. */
export interface CriticInput {
  /** The frozen model's state just before the trace. */
  histories: number[][];
  /** The PRM's state at its last step. */
  traces: number[][];
  returns: number[];
}

function buildCritic(sizes: CriticSizes): Record<string, Value> {
  const weights = new Map([...criticShapes(sizes)].map(([name, shape]) => [name, input(name, shape)]));
  const weight = (name: string): Value => weights.get(name) as Value;
  const project = (name: string, x: Value): Value => matmul(x, weight(name), { transposeB: true });
  const histories = input("histories", ["traces", sizes.hiddenSize]);
  const traces = input("traces", ["traces", sizes.hiddenSize]);
  const byHead = (x: Value): Value => transpose(reshape(x, ["traces", HEADS, sizes.size / HEADS]), [1, 0, 2]);
  const scores = matmul(byHead(project("query", histories)), byHead(project("key", traces)), {
    transposeB: true,
    scale: (sizes.size / HEADS) ** -0.5,
  });
  const mixed = reshape(transpose(matmul(softmax(scores), byHead(project("value", traces))), [1, 0, 2]), [
    "traces",
    sizes.size,
  ]);
  const context = rmsNorm(project("output", mixed), weight("gain"), EPSILON);
  const inner = add(add(project("from_history", histories), project("from_context", context)), weight("bias"));
  const values = add(project("to_value", mul(inner, sigmoid(mul(inner, scalar(GELU_SCALE))))), weight("offset"));
  const misses = sub(values, input("returns", ["traces", 1]));
  const loss = sum(mul(mul(misses, misses), input("shares", ["traces", 1])));
  const slopes = gradients(loss, [...weights.values()]);
  return {
    ...Object.fromEntries([...weights.keys()].map((name, index) => [`gradient.${name}`, slopes[index]])),
    values,
    loss,
  };
}

const matrix = (rows: readonly (readonly number[])[]): Tensor => ({
  shape: [rows.length, rows[0].length],
  data: Float32Array.from(rows.flat()),
});

function standardized(row: readonly number[]): number[] {
  const middle = mean(row);
  const spread = Math.sqrt(mean(row.map((value) => (value - middle) ** 2)) + EPSILON);
  return row.map((value) => (value - middle) / spread);
}

function initialWeights(sizes: CriticSizes, random: Random): Weights {
  const draw = (name: string, shape: number[]): number =>
    shape.length === 1 || name === "to_value" ? Number(name === "gain") : random.normal() / Math.sqrt(shape[1]);
  return new Map(
    [...criticShapes(sizes)].map(([name, shape]) => [
      name,
      { shape, data: new Float32Array(sizeOf(shape)).map(() => draw(name, shape)) },
    ]),
  );
}

export class Critic {
  private optimizer: OptimizerState;
  private gradient: Weights = new Map();

  private constructor(
    private readonly program: Program,
    private weights: Weights,
  ) {
    this.optimizer = freshOptimizer(weights);
  }

  static async compile(sizes: CriticSizes, seed: string, runtime: Runtime): Promise<Critic> {
    return new Critic(
      await Program.compile(buildCritic(sizes), runtime),
      initialWeights(sizes, new Random(seed, "critic")),
    );
  }

  /** Also finds the gradient that `step` applies. A pack's last trace has no future, and is not learnt from. */
  async estimate(packs: readonly CriticInput[]): Promise<{ values: number[][]; loss: number }> {
    this.gradient = zerosLike(this.weights);
    const result = { values: [] as number[][], loss: 0 };
    for (const { histories, traces, returns } of packs) {
      const outputs = await this.program.run({
        ...Object.fromEntries(this.weights),
        histories: matrix(histories.map(standardized)),
        traces: matrix(traces.map(standardized)),
        returns: matrix(returns.map((value) => [value])),
        shares: matrix(
          returns.map((_, index) => [index < returns.length - 1 ? 1 / (returns.length - 1) / packs.length : 0]),
        ),
      });
      for (const [name, { data }] of this.gradient) accumulate(data, outputs[`gradient.${name}`].data);
      result.values.push([...outputs.values.data]);
      result.loss += outputs.loss.data[0];
    }
    return result;
  }

  /** It is stepped once in every step of its stage, so that `number` stands for its optimizer's count. */
  step(settings: OptimizerSettings, number: number): void {
    this.optimizer.steps = number - 1;
    adamwStep(this.weights, this.gradient, this.optimizer, settings);
  }

  tensors(): Weights {
    const sets = [this.weights, this.optimizer.firstMoments, this.optimizer.secondMoments];
    return new Map(
      sets.flatMap((set, index) => [...set].map(([name, tensor]) => [CRITIC_SETS[index] + name, tensor] as const)),
    );
  }

  restore(tensors: WeightSources): void {
    const [weights, firstMoments, secondMoments] = CRITIC_SETS.map((prefix) =>
      readWeights(
        new Map(
          [...tensors].flatMap(([name, tensor]) =>
            name.startsWith(prefix) ? [[name.slice(prefix.length), tensor] as const] : [],
          ),
        ),
      ),
    );
    this.weights = weights;
    this.optimizer = { steps: 0, firstMoments, secondMoments };
  }

  release(): Promise<void> {
    return this.program.release();
  }
}
