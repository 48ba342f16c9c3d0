/** The two codecs that an Arrow buffer may be compressed with. */
import { CompressionType, setCompressionCodec } from "@uwdata/flechette";
import { decompressZstd } from "hyparquet-compressors";
import lz4 from "lz4js";

type Decode = (bytes: Uint8Array, length: number) => Uint8Array;

const DAMAGED = "a compressed buffer is damaged";
/** From the LZ4 frame format. */
const FLAGS_AT = 4;
const SHORTEST_HEADER = 7;
const HAS_CONTENT_SIZE = 0x08;
const HAS_BLOCK_CHECKSUMS = 0x10;
const BLOCK_SIZE_BITS = 0x7fffffff;

/** The frame is walked here, since lz4js misplaces checksums, and follows a damaged size for minutes. */
function decodeLz4(bytes: Uint8Array, length: number): Uint8Array {
  const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const checksumLength = frame[FLAGS_AT] & HAS_BLOCK_CHECKSUMS ? 4 : 0;
  let at = SHORTEST_HEADER + (frame[FLAGS_AT] & HAS_CONTENT_SIZE ? 8 : 0);
  const whole = new Uint8Array(length);
  let filled = 0;
  while (at + 4 <= frame.length) {
    const mark = frame.readUInt32LE(at);
    if (mark === 0) return whole.subarray(0, filled);
    const size = mark & BLOCK_SIZE_BITS;
    const start = at + 4;
    if (start + size > frame.length) break;
    // The top bit marks a block that is stored as it is.
    const isStored = size !== mark;
    if (isStored) whole.set(bytes.subarray(start, start + size), filled);
    filled = isStored ? filled + size : lz4.decompressBlock(bytes, whole, start, size, filled);
    if (filled > length) break;
    at = start + size + checksumLength;
  }
  throw new Error(DAMAGED);
}

function codecOf(decode: Decode): { decode: Decode; encode(): never } {
  return {
    decode(bytes, length) {
      const whole = decode(bytes, length);
      if (whole.length !== length) throw new Error(DAMAGED);
      // Typed arrays must be aligned.
      return whole.byteOffset === 0 ? whole : whole.slice();
    },
    encode() {
      throw new Error("Arrow is only read here");
    },
  };
}

export function registerCodecs(): void {
  setCompressionCodec(CompressionType.LZ4_FRAME, codecOf(decodeLz4));
  setCompressionCodec(
    CompressionType.ZSTD,
    codecOf((bytes) => decompressZstd(bytes)),
  );
}
