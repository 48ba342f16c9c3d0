/** Neural-network operations that have a fused kernel or a shorter derivative than their parts. */
import { add, exp, mul, sigmoid, sub, sumLast, unbroadcast } from "./arithmetic.js";
import { lastDim } from "./layout.js";
import { apply, type Derivative, scalar, type Value, withDerivatives } from "./value.js";

export function softmax(x: Value): Value {
  const result: Value = apply("Softmax", [x], x.shape, {
    derivatives: [(upstream) => mul(result, sub(upstream, sumLast(mul(upstream, result))))],
  });
  return result;
}

export function logSoftmax(x: Value): Value {
  const result: Value = apply("LogSoftmax", [x], x.shape, {
    derivatives: [(upstream) => sub(upstream, mul(exp(result), sumLast(upstream)))],
  });
  return result;
}

function silu(x: Value): Value {
  return apply("QuickGelu", [x], x.shape, { domain: "com.microsoft", attributes: { alpha: { float: 1 } } });
}

/** These are a layer's largest arrays, so only `gate` and `up` are kept, and the backward pass activates `again`. */
function gated(
  gate: Value,
  up: Value,
  { activated, again, slope }: Record<"activated" | "again" | "slope", Value>,
): Value {
  const result = withDerivatives(
    mul(activated, up),
    [gate, up],
    [(upstream) => mul(mul(upstream, up), slope), (upstream) => mul(upstream, again)],
  );
  return { ...result, recomputed: mul(again, up) };
}

/** `silu(gate) · up` */
export function swiglu(gate: Value, up: Value): Value {
  const again = silu(gate);
  const slope = add(again, mul(sigmoid(gate), sub(scalar(1), again)));
  return gated(gate, up, { activated: silu(gate), again, slope });
}

/** GELU's usual approximation is `x · sigmoid(GELU_LINEAR · x + GELU_CUBIC · x³)`. */
const GELU_LINEAR = 2 * Math.sqrt(2 / Math.PI);
const GELU_CUBIC = 0.044715 * GELU_LINEAR;

/** `gelu(gate) · up`, kept in memory as `swiglu` is. */
export function geglu(gate: Value, up: Value): Value {
  const gelu = (): Value => apply("FastGelu", [gate], gate.shape, { domain: "com.microsoft" });
  const again = gelu();
  const polynomial = (cubic: number): Value => add(mul(mul(gate, gate), scalar(cubic)), scalar(GELU_LINEAR));
  const share = sigmoid(mul(gate, polynomial(GELU_CUBIC)));
  const slope = add(share, mul(mul(again, sub(scalar(1), share)), polynomial(3 * GELU_CUBIC)));
  return gated(gate, up, { activated: gelu(), again, slope });
}

export function rmsNorm(x: Value, gain: Value, epsilon: number): Value {
  const byX: Derivative = (upstream) => {
    const scaled = mul(upstream, gain);
    const alongX = mul(sumLast(mul(scaled, normalized)), scalar(1 / Number(lastDim(x))));
    return mul(sub(scaled, mul(normalized, alongX)), inverseRms);
  };
  const byGain: Derivative = (upstream) => unbroadcast(mul(upstream, normalized), gain);
  const result = apply("SimplifiedLayerNormalization", [x, gain], x.shape, {
    attributes: { epsilon: { float: epsilon }, axis: { int: -1 } },
    outputCount: 2,
    derivatives: [byX, byGain],
  });
  const inverseRms: Value = { source: result.source, output: 1, type: "float32", shape: x.shape.with(-1, 1) };
  const normalized = mul(x, inverseRms);
  return result;
}

export interface RotaryTables {
  /** Each is [positions, head size / 2]. */
  cos: Value;
  sin: Value;
  negatedSin: Value;
}

/** Rotates each head of `x` [batch, tokens, heads · size] by its token's position (int64). */
export function rotary(x: Value, positions: Value, tables: RotaryTables): Value {
  // Rotating back is the transpose of rotating forward.
  const backward = { cos: tables.cos, sin: tables.negatedSin, negatedSin: tables.sin };
  return apply("RotaryEmbedding", [x, positions, tables.cos, tables.sin], x.shape, {
    domain: "com.microsoft",
    derivatives: [(upstream) => rotary(upstream, positions, backward), null, null, null],
  });
}
