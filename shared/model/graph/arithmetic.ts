/** Element-wise operations, sums and matrix products, each with its derivative. */
import { asRows, broadcastLike, lastDim } from "./layout.js";
import { apply, type Derivative, integers, type Shape, scalar, type Value } from "./value.js";

function broadcastShape(a: Shape, b: Shape): Shape {
  const [long, short] = a.length >= b.length ? [a, b] : [b, a];
  return long.map((dim, axis) => {
    const other = short[axis - (long.length - short.length)] ?? 1;
    if (dim !== other && dim !== 1 && other !== 1) throw new Error(`shapes [${a}] and [${b}] do not broadcast`);
    return dim === 1 ? other : dim;
  });
}

function reduceSum(x: Value, axes: readonly number[], keep: boolean, derivative?: Derivative): Value {
  const shape = x.shape.flatMap((dim, axis) => (!axes.includes(axis) ? [dim] : keep ? [1] : []));
  return apply("ReduceSum", [x, integers(axes)], shape, {
    attributes: { keepdims: { int: Number(keep) } },
    derivatives: derivative && [derivative, null],
  });
}

/** Sums a gradient over the axes along which `operand` was broadcast. */
export function unbroadcast(gradient: Value, operand: Value): Value {
  const added = [...gradient.shape.keys()].slice(0, gradient.shape.length - operand.shape.length);
  const aligned = added.length > 0 ? reduceSum(gradient, added, false) : gradient;
  const stretched = [...operand.shape.keys()].filter((axis) => operand.shape[axis] === 1 && aligned.shape[axis] !== 1);
  return stretched.length > 0 ? reduceSum(aligned, stretched, true) : aligned;
}

function binary(operator: string, a: Value, b: Value, byA: Derivative, byB: Derivative): Value {
  return apply(operator, [a, b], broadcastShape(a.shape, b.shape), {
    derivatives: [(upstream) => unbroadcast(byA(upstream), a), (upstream) => unbroadcast(byB(upstream), b)],
  });
}

/** `slope` gives the derivative in terms of the result. */
function unary(operator: string, x: Value, slope: (result: Value) => Value): Value {
  const result: Value = apply(operator, [x], x.shape, { derivatives: [(upstream) => mul(upstream, slope(result))] });
  return result;
}

const unchanged: Derivative = (upstream) => upstream;
const times =
  (factor: Value): Derivative =>
  (upstream) =>
    mul(upstream, factor);

export function add(a: Value, b: Value): Value {
  return binary("Add", a, b, unchanged, unchanged);
}

export function sub(a: Value, b: Value): Value {
  return binary("Sub", a, b, unchanged, times(scalar(-1)));
}

export function mul(a: Value, b: Value): Value {
  return binary("Mul", a, b, times(b), times(a));
}

/** Where the two are equal, the gradient goes to `b`. */
export function minimum(a: Value, b: Value): Value {
  const signOfGap = apply("Sign", [sub(b, a)], broadcastShape(a.shape, b.shape));
  const aIsLess = apply("Relu", [signOfGap], signOfGap.shape);
  return binary("Min", a, b, times(aIsLess), times(sub(scalar(1), aIsLess)));
}

export function exp(x: Value): Value {
  return unary("Exp", x, (result) => result);
}

export function relu(x: Value): Value {
  return unary("Relu", x, (result) => apply("Sign", [result], x.shape));
}

export function sigmoid(x: Value): Value {
  return unary("Sigmoid", x, (result) => sub(result, mul(result, result)));
}

/** `log(1 + exp(x))` */
export function softplus(x: Value): Value {
  return unary("Softplus", x, () => sigmoid(x));
}

/** The same value, with no gradient flowing through it. */
export function detach(x: Value): Value {
  return apply("Identity", [x], x.shape, { derivatives: [null] });
}

export function sum(x: Value): Value {
  return reduceSum(x, [...x.shape.keys()], false, (upstream) => broadcastLike(upstream, x));
}

/** Sums over the last axis, which stays with size 1. */
export function sumLast(x: Value): Value {
  return reduceSum(x, [x.shape.length - 1], true, (upstream) => broadcastLike(upstream, x));
}

/** The largest along the last axis, which stays with size 1. Not differentiable. */
export function maxLast(x: Value): Value {
  return apply("ReduceMax", [x, integers([-1])], x.shape.with(-1, 1));
}

export interface ProductOptions {
  transposeA?: boolean;
  transposeB?: boolean;
  scale?: number;
}

/** `scale · a · b` over the last two axes. `b` has the leading axes of `a`, or none. */
export function matmul(a: Value, b: Value, options: ProductOptions = {}): Value {
  const { transposeA = false, transposeB = false, scale = 1 } = options;
  const [rows, inner] = transposeA ? [lastDim(a), a.shape.at(-2)] : [a.shape.at(-2), lastDim(a)];
  const [innerOfB, columns] = transposeB ? [lastDim(b), b.shape.at(-2)] : [b.shape.at(-2), lastDim(b)];
  const sharedB = b.shape.length < a.shape.length;
  if (rows === undefined || columns === undefined || inner !== innerOfB || (sharedB && transposeA)) {
    throw new Error(`cannot multiply [${a.shape}] by [${b.shape}]`);
  }
  const byA: Derivative = (upstream) =>
    transposeA
      ? matmul(b, upstream, { transposeA: transposeB, transposeB: true, scale })
      : matmul(upstream, b, { transposeB: !transposeB, scale });
  const byB: Derivative = (upstream) => {
    const [left, gradient] = sharedB ? [asRows(a.recomputed ?? a), asRows(upstream)] : [a, upstream];
    return transposeB
      ? matmul(gradient, left, { transposeA: true, transposeB: transposeA, scale })
      : matmul(left, gradient, { transposeA: !transposeA, scale });
  };
  return apply("FusedMatMul", [a, b], [...a.shape.slice(0, -2), rows, columns], {
    domain: "com.microsoft",
    attributes: { transA: { int: Number(transposeA) }, transB: { int: Number(transposeB) }, alpha: { float: scale } },
    derivatives: [byA, byB],
  });
}
