/** A projection whose weights are held in 8 bits, with one scale for each block of a row. */
import { apply, stored, type Value } from "./graph/value.js";
import { piecesOf, type TensorSource } from "./storage/stored-tensor.js";

const BLOCK = 32;
const ZERO = 128;
const LARGEST = 127;

function quantize(rows: Float32Array, columns: number): { levels: Uint8Array; scales: Float32Array } {
  const blocksPerRow = Math.ceil(columns / BLOCK);
  const scales = new Float32Array((rows.length / columns) * blocksPerRow);
  const levels = new Uint8Array(scales.length * BLOCK).fill(ZERO);
  for (let block = 0; block < scales.length; block++) {
    const column = (block % blocksPerRow) * BLOCK;
    const first = Math.floor(block / blocksPerRow) * columns + column;
    const count = Math.min(BLOCK, columns - column);
    let peak = 0;
    for (let offset = 0; offset < count; offset++) peak = Math.max(peak, Math.abs(rows[first + offset]));
    scales[block] = peak / LARGEST;
    const perUnit = peak > 0 ? LARGEST / peak : 0;
    // The store drops the fraction, so the half makes it round.
    for (let offset = 0; offset < count; offset++)
      levels[block * BLOCK + offset] = ZERO + 0.5 + rows[first + offset] * perUnit;
  }
  return { levels, scales };
}

/** `x · weightᵀ`. Not differentiable. */
export function quantizedLinear(x: Value, weight: TensorSource): Value {
  const [outputs, inputs] = weight.shape;
  const blocks = Math.ceil(inputs / BLOCK);
  const scalePieces: Float32Array[] = [];
  const levels = stored([outputs, blocks, BLOCK], "uint8", function* () {
    for (const piece of piecesOf(weight)) {
      const quantized = quantize(piece, inputs);
      scalePieces.push(quantized.scales);
      yield quantized.levels;
    }
  });
  // An operation's inputs are written in order, so the levels have been made by now.
  const scales = stored([outputs * blocks], "float32", () => scalePieces.splice(0));
  return apply("MatMulNBits", [x, levels, scales], x.shape.with(-1, outputs), {
    domain: "com.microsoft",
    attributes: {
      K: { int: inputs },
      N: { int: outputs },
      bits: { int: 8 },
      block_size: { int: BLOCK },
      // Integer arithmetic. At any other level the runtime widens the weights again for each product.
      accuracy_level: { int: 4 },
    },
  });
}
