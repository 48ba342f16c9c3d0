/** Operations that move elements without changing them. */
import { apply, type Dim, integers, type Shape, scalar, type Value } from "./value.js";

/** The sizes that `x` has at run time. */
export function sizesOf(x: Value): Value {
  return apply("Shape", [x], [x.shape.length], { type: "int64", derivatives: [null] });
}

/** Not differentiable. */
export function broadcastLike(x: Value, like: Value): Value {
  return apply("Expand", [x, sizesOf(like)], like.shape);
}

/** A named size must keep its axis, except for one, which is inferred. */
export function reshape(x: Value, shape: Shape): Value {
  const sizes = shape.map((dim, axis) => (typeof dim === "number" ? dim : dim === x.shape[axis] ? 0 : -1));
  if (sizes.filter((size) => size === -1).length > 1) throw new Error(`cannot reshape [${x.shape}] to [${shape}]`);
  return apply("Reshape", [x, integers(sizes)], shape, {
    derivatives: [(upstream) => apply("Reshape", [upstream, sizesOf(x)], x.shape), null],
  });
}

/** Merges every axis but the last. */
export function asRows(x: Value): Value {
  return x.shape.length === 2 ? x : reshape(x, [x.shape.slice(0, -1).join("*"), lastDim(x)]);
}

export function lastDim(x: Value): Dim {
  return x.shape[x.shape.length - 1];
}

export function transpose(x: Value, order: readonly number[]): Value {
  const inverse = order.map((_, axis) => order.indexOf(axis));
  const shape = order.map((axis) => x.shape[axis]);
  return apply("Transpose", [x], shape, {
    attributes: { perm: { ints: order } },
    derivatives: [(upstream) => transpose(upstream, inverse)],
  });
}

export function concat(parts: readonly Value[], axis: number): Value {
  const shape = parts[0].shape.with(axis, parts.map((part) => part.shape[axis]).join("+"));
  return apply("Concat", parts, shape, {
    attributes: { axis: { int: axis } },
    derivatives: parts.map((_, index) => (upstream) => splitLike(upstream, parts, axis)[index]),
  });
}

/** Cuts `x` along `axis` into pieces the size of `parts`. Not differentiable. */
export function splitLike(x: Value, parts: readonly Value[], axis: number): Value[] {
  const lengths = parts.map((part) => apply("Gather", [sizesOf(part), integers([axis])], [1]));
  const sizes = apply("Concat", lengths, [parts.length], { attributes: { axis: { int: 0 } } });
  const split = apply("Split", [x, sizes], [], { attributes: { axis: { int: axis } }, outputCount: parts.length });
  return parts.map((part, output) => ({ ...split, output, shape: part.shape }));
}

// ScatterND would be faster, but its threads race on repeated indices.
function scatterAdd(like: Value, indices: Value, updates: Value, axis: number): Value {
  return apply("ScatterElements", [broadcastLike(scalar(0), like), indices, updates], like.shape, {
    attributes: { axis: { int: axis }, reduction: { text: "add" } },
    derivatives: [null, null, (upstream) => gatherElements(upstream, indices, axis)],
  });
}

function gatherElements(x: Value, indices: Value, axis: number): Value {
  return apply("GatherElements", [x, indices], indices.shape, {
    attributes: { axis: { int: axis } },
    derivatives: [(upstream) => scatterAdd(x, indices, upstream, axis), null],
  });
}

/** The rows of a matrix at `indices`, which may have any shape. */
export function gatherRows(matrix: Value, indices: Value): Value {
  const backward = (upstream: Value): Value => {
    const rows = asRows(upstream);
    return scatterAdd(matrix, broadcastLike(reshape(indices, ["indices", 1]), rows), rows, 0);
  };
  return apply("Gather", [matrix, indices], [...indices.shape, lastDim(matrix)], { derivatives: [backward, null] });
}

/** One element of each row of a matrix. */
export function pickColumns(matrix: Value, columns: Value): Value {
  return reshape(gatherElements(matrix, reshape(columns, [columns.shape[0], 1]), 1), columns.shape);
}

/** Gives each element of a vector the total of its segment. Segment numbers are below its length. */
export function segmentTotals(x: Value, segments: Value): Value {
  return gatherElements(scatterAdd(x, segments, x, 0), segments, 0);
}
