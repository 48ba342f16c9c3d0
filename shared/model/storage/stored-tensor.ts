/** Tensors that stay on disk until they are read. They are plain data, so they can be sent to a thread. */
import { closeSync, openSync, readSync } from "node:fs";
import { RewardloopError } from "../../util/errors.js";
import { unreadableFile } from "../../util/text-file.js";
import { sizeOf, type Tensor, type Weights } from "../tensor.js";

export const ELEMENT_BYTES = { F32: 4, F16: 2, BF16: 2 } as const;
export type FloatFormat = keyof typeof ELEMENT_BYTES;

/** Reading blocks the thread, so a large tensor is read in pieces of about this many elements. */
const PIECE_ELEMENTS = 2 ** 20;

export interface StoredTensor {
  readonly shape: readonly number[];
  readonly path: string;
  readonly offset: number;
  readonly format: string;
  /** Adapters' products, `scale · up · down`, that are added as it is read. */
  readonly updates?: readonly { down: StoredTensor; up: StoredTensor; scale: number }[];
}

export type TensorSource = Tensor | StoredTensor;
export type WeightSources = ReadonlyMap<string, TensorSource>;

export function damagedFile(path: string): RewardloopError {
  return new RewardloopError(
    "invalid_model",
    `${path} is cut short or is not a safetensors file; delete it, then copy or download it again`,
  );
}

export function readBytes(path: string, offset: number, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  let file = -1;
  let filled = 0;
  try {
    file = openSync(path, "r");
    for (let count = 1; filled < length && count > 0; filled += count)
      count = readSync(file, bytes, filled, length - filled, offset + filled);
  } catch (error) {
    throw unreadableFile(path, error);
  } finally {
    if (file >= 0) closeSync(file);
  }
  if (filled < length) throw damagedFile(path);
  return bytes;
}

function float16Value(bits: number): number {
  const sign = bits >> 15 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

let float16Values: Float32Array | undefined;

function widen(buffer: ArrayBuffer, format: FloatFormat): Float32Array {
  if (format === "F32") return new Float32Array(buffer);
  const halves = new Uint16Array(buffer);
  const values = new Float32Array(halves.length);
  if (format === "BF16") {
    const bits = new Uint32Array(values.buffer);
    for (let index = 0; index < halves.length; index++) bits[index] = halves[index] << 16;
    return values;
  }
  float16Values ??= new Float32Array(2 ** 16).map((_, bits) => float16Value(bits));
  const table = float16Values;
  for (let index = 0; index < halves.length; index++) values[index] = table[halves[index]];
  return values;
}

function addUpdate(rows: Float32Array, firstRow: number, down: Tensor, up: Tensor, scale: number): void {
  const [rank, columns] = down.shape;
  const total = new Float64Array(columns);
  for (let row = 0; row * columns < rows.length; row++) {
    total.fill(0);
    for (let inner = 0; inner < rank; inner++) {
      const factor = scale * up.data[(firstRow + row) * rank + inner];
      const line = down.data.subarray(inner * columns, (inner + 1) * columns);
      for (let column = 0; column < columns; column++) total[column] += factor * line[column];
    }
    for (let column = 0; column < columns; column++) rows[row * columns + column] += total[column];
  }
}

/** The tensor as float32, in pieces of whole rows. Those of a tensor in memory point into it. */
export function* piecesOf(source: TensorSource): Generator<Float32Array> {
  const size = sizeOf(source.shape);
  const columns = source.shape.at(-1) ?? 1;
  const step = Math.ceil(PIECE_ELEMENTS / columns) * columns;
  if ("data" in source) {
    for (let first = 0; first < size; first += step) yield source.data.subarray(first, first + step);
    return;
  }
  const format = source.format as FloatFormat;
  const width = ELEMENT_BYTES[format];
  const updates = (source.updates ?? []).map(
    ({ down, up, scale }) => [readTensor(down), readTensor(up), scale] as const,
  );
  for (let first = 0; first < size; first += step) {
    const bytes = readBytes(source.path, source.offset + first * width, Math.min(step, size - first) * width);
    const piece = widen(bytes.buffer, format);
    for (const update of updates) addUpdate(piece, first / columns, ...update);
    yield piece;
  }
}

export function readTensor(source: TensorSource): Tensor {
  if ("data" in source) return source;
  const data = new Float32Array(sizeOf(source.shape));
  let filled = 0;
  for (const piece of piecesOf(source)) {
    data.set(piece, filled);
    filled += piece.length;
  }
  return { shape: source.shape, data };
}

export function readWeights(sources: WeightSources): Weights {
  return new Map([...sources].map(([name, source]) => [name, readTensor(source)]));
}

/** The tensors that `shapes` names, each checked against its shape. `authority` is what gave the shapes. */
export function selectTensors(
  shapes: ReadonlyMap<string, readonly number[]>,
  tensors: ReadonlyMap<string, StoredTensor>,
  source: string,
  authority = "config.json",
): Map<string, StoredTensor> {
  const select = ([name, shape]: [string, readonly number[]]): [string, StoredTensor] => {
    const tensor = tensors.get(name);
    if (tensor && !(tensor.format in ELEMENT_BYTES)) {
      const remedy = "save the model as float32, float16 or bfloat16";
      throw new RewardloopError("unsupported_model", `${source}: ${name} is ${tensor.format}; ${remedy}`);
    }
    if (tensor && `${tensor.shape}` === `${shape}`) return [name, tensor];
    const found = tensor ? `has shape [${tensor.shape}]` : "is missing";
    throw new RewardloopError("invalid_model", `${source}: ${name} ${found}, but ${authority} calls for [${shape}]`);
  };
  return new Map([...shapes].map(select));
}
