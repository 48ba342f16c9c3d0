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

/** For ONNX, 0 keeps an axis and -1 is inferred. There are none if more than one would have to be. */
function staticSizes(from: Shape, to: Shape): Value | undefined {
  const sizes = to.map((dim, axis) => (typeof dim === "number" ? dim : dim === from[axis] ? 0 : -1));
  return sizes.filter((size) => size === -1).length > 1 ? undefined : integers(sizes);
}

/** Not differentiable. Asking for the sizes of `like` keeps it in memory, so that is the last resort. */
export function reshapeLike(x: Value, like: Value): Value {
  return apply("Reshape", [x, staticSizes(x.shape, like.shape) ?? sizesOf(like)], like.shape);
}

/** A named size must keep its axis, except for one, which is inferred. */
export function reshape(x: Value, shape: Shape): Value {
  const sizes = staticSizes(x.shape, shape);
  if (!sizes) throw new Error(`cannot reshape [${x.shape}] to [${shape}]`);
  return apply("Reshape", [x, sizes], shape, { derivatives: [(upstream) => reshapeLike(upstream, x), null] });
}

/** Merges every axis but the last. */
export function asRows(x: Value): Value {
  if (x.shape.length === 2) return x;
  return apply("Flatten", [x], [x.shape.slice(0, -1).join("*"), lastDim(x)], {
    attributes: { axis: { int: x.shape.length - 1 } },
    derivatives: [(upstream) => reshapeLike(upstream, x)],
  });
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

/** Adds `updates` to `x` at `indices` along its first axis. ScatterND would be faster, but its threads race on repeats. */
export function scatterAdd(x: Value, indices: Value, updates: Value): Value {
  return apply("ScatterElements", [x, indices, updates], x.shape, {
    attributes: { reduction: { text: "add" } },
    derivatives: [(upstream) => upstream, null, (upstream) => gatherElements(upstream, indices)],
  });
}

function zerosLike(x: Value): Value {
  return broadcastLike(scalar(0), x);
}

/** The elements of a vector at `indices`. */
export function gatherElements(x: Value, indices: Value): Value {
  return apply("Gather", [x, indices], indices.shape, {
    derivatives: [(upstream) => scatterAdd(zerosLike(x), indices, upstream), null],
  });
}

/** The rows of a matrix at `indices`, which may have any shape. */
export function gatherRows(matrix: Value, indices: Value): Value {
  const backward = (upstream: Value): Value => {
    const rows = asRows(upstream);
    return scatterAdd(zerosLike(matrix), broadcastLike(reshape(indices, ["indices", 1]), rows), rows);
  };
  return apply("Gather", [matrix, indices], [...indices.shape, lastDim(matrix)], { derivatives: [backward, null] });
}

/** Gives each element of a vector the total of its segment. Segment numbers are below its length. */
export function segmentTotals(x: Value, segments: Value): Value {
  return gatherElements(scatterAdd(zerosLike(x), segments, x), segments);
}
