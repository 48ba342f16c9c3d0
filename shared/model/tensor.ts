export interface Tensor<Data = Float32Array> {
  readonly shape: readonly number[];
  readonly data: Data;
}

/** Tensors by their Hugging Face names. */
export type Weights = Map<string, Tensor>;

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, dim) => size * dim, 1);
}

export function zerosLike(weights: Weights): Weights {
  return new Map([...weights].map(([name, { shape, data }]) => [name, { shape, data: new Float32Array(data.length) }]));
}

export function accumulate(total: Float32Array, part: Float32Array): void {
  for (let index = 0; index < total.length; index++) total[index] += part[index];
}

export function vector(values: ArrayLike<number>): Tensor {
  return { shape: [values.length], data: Float32Array.from(values) };
}

export function indexVector(values: ArrayLike<number>): Tensor<Int32Array> {
  return { shape: [values.length], data: Int32Array.from(values) };
}

export function scalarTensor(value: number): Tensor {
  return { shape: [], data: Float32Array.of(value) };
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}
