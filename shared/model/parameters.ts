import { type AdapterSlots, DOWN, UP } from "./adapter.js";
import { type DecoderConfig, weightShapes } from "./config.js";
import { add, matmul } from "./graph/arithmetic.js";
import { input, type Shape, stored, type Value } from "./graph/value.js";
import { quantizedLinear } from "./quantized-linear.js";
import { stepHeadShapes } from "./step-head.js";
import { piecesOf, type WeightSources } from "./storage/stored-tensor.js";

export type Quantization = "none" | "int8";

export interface ParameterPlan {
  frozen?: WeightSources;
  adapter?: AdapterSlots;
  stepHead?: boolean;
  /** Of the frozen projections. */
  quantization?: Quantization;
  /** For a runtime that packs nothing, where one constant can serve every use of a weight. */
  sharesConstants?: boolean;
}

/**
 * Decides how each weight enters a graph. A frozen weight is a constant, which the runtime packs
 * once and multiplies faster. Any other is fed on each run, so it can be trained or swapped
 * without compiling again.
 */
export class Parameters {
  readonly fed = new Map<string, Value>();
  private readonly shared = new Map<string, Value>();

  constructor(
    config: DecoderConfig,
    private readonly plan: ParameterPlan = {},
  ) {
    for (const [name, shape] of weightShapes(config)) if (!plan.frozen?.has(name)) this.feed(name, shape);
    for (const [name, shape] of plan.stepHead ? stepHeadShapes(config) : []) this.feed(name, shape);
  }

  weight(module: string): Value {
    const value = this.find(`${module}.weight`);
    if (!value) throw new Error(`the decoder has no module named ${module}`);
    return value;
  }

  isTrained(module: string): boolean {
    return this.fed.has(`${module}.weight`);
  }

  /** A projection, with its bias and its adapter if it has them. */
  linear(module: string, x: Value): Value {
    const { frozen, adapter, quantization } = this.plan;
    const weight = this.weight(module);
    const bias = this.find(`${module}.bias`);
    const quantized = quantization === "int8" && frozen?.get(`${module}.weight`);
    const product = quantized ? quantizedLinear(x, quantized) : matmul(x, weight, { transposeB: true });
    const plain = bias ? add(product, bias) : product;
    if (!adapter?.modules.includes(module)) return plain;
    // Each run decides the rank, so one graph takes any adapter.
    const [outputs, inputs] = weight.shape;
    const rank = `${module}.rank`;
    const narrow = matmul(x, this.feed(module + DOWN, [rank, inputs]), { transposeB: true, scale: adapter.scale });
    return add(plain, matmul(narrow, this.feed(module + UP, [outputs, rank]), { transposeB: true }));
  }

  /** Each use of a frozen weight is a constant of its own. Tied embeddings are then packed for the head, and otherwise stay on disk. */
  private find(name: string): Value | undefined {
    const source = this.plan.frozen?.get(name);
    if (!source) return this.fed.get(name);
    const value = this.shared.get(name) ?? stored(source.shape, "float32", () => piecesOf(source));
    if (this.plan.sharesConstants) this.shared.set(name, value);
    return value;
  }

  private feed(name: string, shape: Shape): Value {
    const value = input(name, shape);
    this.fed.set(name, value);
    return value;
  }
}
