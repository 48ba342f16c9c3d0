import { isAscii, isUtf8, transcode } from "node:buffer";
import { RewardloopError } from "./errors.js";
import { asAsciiJson } from "./json-escapes.js";
import { parseJson } from "./text-file.js";

const MAX_NESTING = 64;
/** Lists, objects and keys, each of which takes many times its bytes once parsed. */
const MAX_PARTS = 2 ** 21;
const [QUOTE, BACKSLASH, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\:[]{}');

/** V8's own UTF-8 decoder is several times slower than these two paths, and would dominate scoring. */
function decodeUtf8(bytes: Buffer, source: string): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  if (!isUtf8(bytes)) throw new RewardloopError("invalid_json", `${source} is not UTF-8; send JSON in that encoding`);
  const text = transcode(bytes, "utf8", "utf16le").toString("utf16le");
  return text.startsWith("\uFEFF") ? text.slice(1) : text;
}

export function parseJsonBytes(bytes: Buffer, source: string): unknown {
  const ascii = !isAscii(bytes) && isUtf8(bytes) ? asAsciiJson(bytes) : undefined;
  try {
    if (ascii !== undefined) return JSON.parse(ascii);
  } catch {
    // The text as it was sent gives the right message, and may only begin with a byte-order mark.
  }
  return parseJson(decodeUtf8(bytes, source), source);
}

export function toJsonBytes(value: unknown): Buffer {
  const text = JSON.stringify(value);
  // Likewise V8's encoder, on text with a character beyond Latin-1.
  return /[\u0100-\uffff]/.test(text) ? transcode(Buffer.from(text, "utf16le"), "utf16le", "utf8") : Buffer.from(text);
}

function nestsWithin(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (levels === 0) return false;
  if (Array.isArray(value)) return value.every((inner) => nestsWithin(inner, levels - 1));
  for (const key in value) if (!nestsWithin((value as Record<string, unknown>)[key], levels - 1)) return false;
  return true;
}

function tooDeep(source: string): RewardloopError {
  return new RewardloopError("invalid_request", `${source} nests more than ${MAX_NESTING} levels deep; flatten it`);
}

function checkShape(bytes: Buffer, source: string): void {
  for (let at = 0, depth = 0, parts = 0, isText = false; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) isText = !isText;
    else if (isText) at += byte === BACKSLASH ? 1 : 0;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) depth--;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT || byte === COLON) {
      if (byte !== COLON && ++depth > MAX_NESTING) throw tooDeep(source);
      if (++parts > MAX_PARTS)
        throw new RewardloopError(
          "invalid_request",
          `${source} has over ${MAX_PARTS} lists, objects and keys; split it`,
        );
    }
  }
}

/** For JSON from outside: copying or encoding a deeper value would overflow the stack. */
export function parseRequestJson(bytes: Buffer, source: string): unknown {
  // Text too short to hold that many parts is cheaper to check once parsed.
  const isLarge = bytes.length > MAX_PARTS;
  if (isLarge) checkShape(bytes, source);
  const value = parseJsonBytes(bytes, source);
  if (isLarge || nestsWithin(value, MAX_NESTING)) return value;
  throw tooDeep(source);
}
