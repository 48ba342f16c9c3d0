/** Sizes, indices and slices. None of these is differentiable. A size is a vector of one int64. */
import { add, mul, sub } from "./arithmetic.js";
import { reshape, sizesOf } from "./layout.js";
import { apply, type Dim, type ElementType, integers, type Shape, scalar, TYPE_CODES, type Value } from "./value.js";

export function asType(x: Value, type: ElementType): Value {
  return apply("Cast", [x], x.shape, { type, attributes: { to: { int: TYPE_CODES[type] } } });
}

export function sizeAlong(x: Value, axis: number): Value {
  return apply("Gather", [sizesOf(x), integers([axis])], [1]);
}

export function exceeds(size: Value, limit: number): Value {
  return apply("Greater", [size, integers([limit])], size.shape, { type: "bool" });
}

/** Rounded up. */
export function dividedUp(size: Value, by: Value): Value {
  return apply("Div", [sub(add(size, by), integers([1])), by], [1]);
}

/** The whole numbers from one size up to another. */
export function range(from: Value, to: Value, dim: Dim): Value {
  return apply(
    "Range",
    [from, to, integers([1])].map((bound) => reshape(bound, [])),
    [dim],
  );
}

/** With new axes of size 1 at these places of the result, in ascending order. */
export function withAxes(x: Value, axes: readonly number[]): Value {
  const shape = axes.reduce((dims: Shape, axis) => dims.toSpliced(axis, 0, 1), x.shape);
  return apply("Unsqueeze", [x, integers(axes)], shape);
}

export function gatherAlong(x: Value, axis: number, indices: Value): Value {
  return apply("Gather", [x, indices], x.shape.toSpliced(axis, 1, ...indices.shape), {
    attributes: { axis: { int: axis } },
  });
}

/** The start of `x` along an axis. */
export function head(x: Value, axis: number, size: Value, dim: Dim): Value {
  return apply("Slice", [x, integers([0]), size, integers([axis])], x.shape.with(axis, dim));
}

/** Cuts an axis into `count` blocks of `size`, with `filler` after the end. */
export function inBlocks(x: Value, axis: number, count: Value, size: Value, dim: Dim, filler = 0): Value {
  const joined = (sizes: Value[]): Value =>
    apply("Concat", sizes, [sizes.length], { attributes: { axis: { int: 0 } } });
  const missing = sub(mul(count, size), sizeAlong(x, axis));
  const padded = apply("Pad", [x, joined([integers([0]), missing]), scalar(filler), integers([axis])], x.shape);
  const sizes = x.shape.map((_, each) => sizeAlong(x, each)).toSpliced(axis, 1, count, size);
  return apply("Reshape", [padded, joined(sizes)], x.shape.toSpliced(axis, 1, "blocks", dim));
}

/** The least or the largest along an axis, which stays with size 1. */
export function reduced(operator: "ReduceMin" | "ReduceMax", x: Value, axis: number): Value {
  return apply(operator, [x, integers([axis])], x.shape.with(axis, 1));
}
