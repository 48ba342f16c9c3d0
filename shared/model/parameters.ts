import { type DecoderConfig, weightShapes } from "./config.js";
import { matmul } from "./graph/arithmetic.js";
import { constant, input, type Value } from "./graph/value.js";
import type { Weights } from "./tensor.js";

/**
 * Decides how each weight enters a graph. A frozen weight is a constant, which the runtime packs
 * once and multiplies faster. Any other is fed on each run, so it can be trained or swapped
 * without compiling again.
 */
export class Parameters {
  readonly fed = new Map<string, Value>();
  private readonly all = new Map<string, Value>();

  constructor(config: DecoderConfig, frozen: Weights = new Map()) {
    for (const [name, shape] of weightShapes(config)) {
      const tensor = frozen.get(name);
      const value = tensor ? constant(tensor) : input(name, shape);
      this.all.set(name, value);
      if (!tensor) this.fed.set(name, value);
    }
  }

  weight(module: string): Value {
    const value = this.all.get(`${module}.weight`);
    if (!value) throw new Error(`the decoder has no module named ${module}`);
    return value;
  }

  /** Every projection goes through here, so this is the one place for an adapter or quantization. */
  linear(module: string, x: Value): Value {
    return matmul(x, this.weight(module), { transposeB: true });
  }
}
