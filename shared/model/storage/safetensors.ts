import { statSync } from "node:fs";
import { z } from "zod";
import { parseJson } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import { bytesOf, sizeOf } from "../tensor.js";
import {
  damagedFile,
  ELEMENT_BYTES,
  type FloatFormat,
  piecesOf,
  readBytes,
  type StoredTensor,
  type WeightSources,
} from "./stored-tensor.js";

const LENGTH_BYTES = 8;
const MAX_HEADER_BYTES = 100e6;

const count = z.int().nonnegative();
const headerSchema = z
  .object({ __metadata__: z.record(z.string(), z.string()).default({}) })
  .catchall(z.object({ dtype: z.string(), shape: z.array(count), data_offsets: z.tuple([count, count]) }));

export type Metadata = Readonly<Record<string, string>>;

export interface Safetensors<Tensors = WeightSources> {
  tensors: Tensors;
  metadata: Metadata;
}

/** Reads only the header, and checks that the file holds what it lists. */
export function openSafetensors(path: string): Safetensors<Map<string, StoredTensor>> {
  const length = Number(new DataView(readBytes(path, 0, LENGTH_BYTES).buffer).getBigUint64(0, true));
  const dataStart = LENGTH_BYTES + length;
  const { size } = statSync(path);
  if (length > MAX_HEADER_BYTES || dataStart > size) throw damagedFile(path);
  const json = parseJson(new TextDecoder().decode(readBytes(path, LENGTH_BYTES, length)), `the header of ${path}`);
  const { __metadata__: metadata, ...entries } = validate(headerSchema, json, { code: "invalid_model", source: path });
  const tensors = new Map<string, StoredTensor>();
  for (const [name, { dtype, shape, data_offsets }] of Object.entries(entries)) {
    const [from, to] = data_offsets;
    const misfits = dtype in ELEMENT_BYTES && to - from !== sizeOf(shape) * ELEMENT_BYTES[dtype as FloatFormat];
    if (misfits || dataStart + to > size) throw damagedFile(path);
    tensors.set(name, { shape, path, offset: dataStart + from, format: dtype });
  }
  return { tensors, metadata };
}

/** The bytes of a float32 file, made piece by piece, so that it is never in memory whole. `blobs` follow as bytes. */
export function* encodeSafetensors(
  { tensors, metadata }: Safetensors,
  blobs: Record<string, Uint8Array> = {},
): Generator<Uint8Array> {
  const header: Record<string, unknown> = { __metadata__: metadata };
  let offset = 0;
  for (const [name, { shape }] of tensors) {
    const end = offset + sizeOf(shape) * ELEMENT_BYTES.F32;
    header[name] = { dtype: "F32", shape, data_offsets: [offset, end] };
    offset = end;
  }
  for (const [name, { length }] of Object.entries(blobs)) {
    header[name] = { dtype: "U8", shape: [length], data_offsets: [offset, offset + length] };
    offset += length;
  }
  const json = JSON.stringify(header);
  // Padded with spaces, so that readers which map the file find its data aligned.
  const length = Math.ceil(Buffer.byteLength(json) / 8) * 8;
  const head = Buffer.alloc(LENGTH_BYTES + length, " ");
  head.writeBigUInt64LE(BigInt(length));
  head.write(json, LENGTH_BYTES);
  yield head;
  for (const source of tensors.values()) for (const piece of piecesOf(source)) yield bytesOf(piece);
  yield* Object.values(blobs);
}
