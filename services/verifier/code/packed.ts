/** Reads LiveCodeBench's private cases: base64 of zlib of a pickled string. Nothing is unpickled. */
import { inflateSync } from "node:zlib";
import { codeOf } from "../../../shared/util/errors.js";

/** The first byte of a zlib stream, in base64. */
const PACKED = /^e[AFJN][A-Za-z0-9+/]{8}/;

const PROTOCOL = 0x80;
const FRAME = 0x95;
const FRAME_LENGTH_BYTES = 8;
/** For each of pickle's ways to write a string, how many bytes give its length. */
const LENGTH_BYTES = new Map([
  [0x8c, 1],
  [0x58, 4],
  [0x8d, 8],
]);
/** Perhaps a note to remember the string, and then the end. */
const ENDINGS = ["2e", "942e", "71002e", "71012e"];

export class TooLarge extends Error {}

export function isPacked(text: string): boolean {
  return PACKED.test(text) && !/[^A-Za-z0-9+/=\r\n]/.test(text);
}

/** A pickle of anything but one string is refused. */
function pickledString(bytes: Buffer): string {
  let at = 2;
  if (bytes[at] === FRAME) at += 1 + FRAME_LENGTH_BYTES;
  const lengthBytes = LENGTH_BYTES.get(bytes[at]) ?? 0;
  const start = at + 1 + lengthBytes;
  if (lengthBytes > 0 && start <= bytes.length) {
    const end = start + bytes.readUIntLE(at + 1, Math.min(lengthBytes, 6));
    if (bytes.length - end <= 3 && ENDINGS.includes(bytes.toString("hex", end)))
      return bytes.toString("utf8", start, end);
  }
  throw new Error("holds a pickle of something other than one string, which is never loaded; convert it to JSON");
}

export function unpack(text: string, maxBytes: number): string {
  let bytes: Buffer;
  try {
    bytes = inflateSync(Buffer.from(text, "base64"), { maxOutputLength: Math.max(1, maxBytes) });
  } catch (error) {
    if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") throw new TooLarge();
    throw new Error("is compressed, and damaged");
  }
  return bytes[0] === PROTOCOL ? pickledString(bytes) : bytes.toString();
}
