import { open } from "node:fs/promises";
import { z } from "zod";
import { RewardloopError } from "../errors.js";
import { parseJson, unreadableFile } from "../text-file.js";
import { validate } from "../validation.js";
import { sizeOf, type Weights } from "./tensor.js";

const LENGTH_BYTES = 8;
const MAX_HEADER_BYTES = 100e6;

const count = z.int().nonnegative();
const headerSchema = z
  .object({ __metadata__: z.record(z.string(), z.string()).default({}) })
  .catchall(z.object({ dtype: z.string(), shape: z.array(count), data_offsets: z.tuple([count, count]) }));

export type Metadata = Record<string, string>;

export interface Safetensors {
  tensors: Weights;
  metadata: Metadata;
}

/** Read piece by piece, so a file is never in memory twice, and may be larger than one buffer. */
export interface ByteSource {
  name: string;
  size: number;
  /** A fresh copy of the range, aligned for any element type. */
  read(offset: number, length: number): Promise<ArrayBuffer>;
}

export function memorySource(name: string, bytes: Uint8Array): ByteSource {
  return {
    name,
    size: bytes.length,
    read: async (offset, length) => new Uint8Array(bytes.subarray(offset, offset + length)).buffer,
  };
}

function damaged(source: ByteSource): RewardloopError {
  return new RewardloopError(
    "invalid_model",
    `${source.name} is cut short or is not a safetensors file; copy or download it again`,
  );
}

export async function readHeader(
  source: ByteSource,
): Promise<{ header: z.output<typeof headerSchema>; dataStart: number }> {
  if (source.size < LENGTH_BYTES) throw damaged(source);
  const length = Number(new DataView(await source.read(0, LENGTH_BYTES)).getBigUint64(0, true));
  if (length > Math.min(MAX_HEADER_BYTES, source.size - LENGTH_BYTES)) throw damaged(source);
  const json = parseJson(
    Buffer.from(await source.read(LENGTH_BYTES, length)).toString(),
    `the header of ${source.name}`,
  );
  const header = validate(headerSchema, json, { code: "invalid_model", source: source.name });
  return { header, dataStart: LENGTH_BYTES + length };
}

export async function readSafetensors(source: ByteSource): Promise<Safetensors> {
  const { header, dataStart } = await readHeader(source);
  const { __metadata__: metadata, ...entries } = header;
  const tensors: Weights = new Map();
  for (const [name, { dtype, shape, data_offsets }] of Object.entries(entries)) {
    if (dtype !== "F32")
      throw new RewardloopError("unsupported_model", `${source.name}: ${name} is ${dtype}; save the model as float32`);
    const [from, to] = data_offsets;
    if (to - from !== sizeOf(shape) * Float32Array.BYTES_PER_ELEMENT || dataStart + to > source.size)
      throw damaged(source);
    tensors.set(name, { shape, data: new Float32Array(await source.read(dataStart + from, to - from)) });
  }
  return { tensors, metadata };
}

export async function readSafetensorsFile(path: string): Promise<Safetensors> {
  const file = await open(path).catch((error: unknown) => {
    throw unreadableFile(path, error);
  });
  try {
    const source: ByteSource = {
      name: path,
      size: (await file.stat()).size,
      async read(offset, length) {
        const bytes = new Uint8Array(length);
        for (let filled = 0; filled < length; ) {
          const { bytesRead } = await file.read(bytes, filled, Math.min(length - filled, 2 ** 30), offset + filled);
          if (bytesRead === 0) throw damaged(source);
          filled += bytesRead;
        }
        return bytes.buffer;
      },
    };
    return await readSafetensors(source);
  } finally {
    await file.close();
  }
}

/** The file's bytes, as pieces that point into the tensors and do not copy them. */
export function encodeSafetensors({ tensors, metadata }: Safetensors): Uint8Array[] {
  const header: Record<string, unknown> = { __metadata__: metadata };
  const pieces: Uint8Array[] = [];
  let offset = 0;
  for (const [name, { shape, data }] of tensors) {
    header[name] = { dtype: "F32", shape, data_offsets: [offset, offset + data.byteLength] };
    pieces.push(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    offset += data.byteLength;
  }
  const json = JSON.stringify(header);
  // Padded with spaces, so that readers which map the file find its data aligned.
  const length = Math.ceil(Buffer.byteLength(json) / 8) * 8;
  const head = Buffer.alloc(LENGTH_BYTES + length, " ");
  head.writeBigUInt64LE(BigInt(length));
  head.write(json, LENGTH_BYTES);
  return [head, ...pieces];
}
