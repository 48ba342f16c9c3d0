/** Decodes a file of rows a piece at a time, giving all the text that comes before any damage. */
import { isAscii, isUtf8 } from "node:buffer";
import { encodingOf, notText } from "../util/text-file.js";
import type { ByteReader } from "./byte-reader.js";
import { couldBeWindows1252, decodeWindows1252 } from "./windows-1252.js";

/** How much is looked at, from the first byte beyond ASCII, to tell the encoding. */
const EVIDENCE_LENGTH = 1_000_000;
const PIECE_LENGTH = 65_536;

/** Stands where the text stops being valid. */
const FAULT = Symbol("fault");
/** Stands where the text turns out to be Windows-1252. */
const WINDOWS_1252 = Symbol("Windows-1252");
type Piece = string | typeof FAULT | typeof WINDOWS_1252;

/** The length without a last UTF-8 character that may be incomplete. */
function wholeLength(bytes: Buffer): number {
  for (let index = bytes.length - 1; index >= Math.max(0, bytes.length - 3); index--) {
    if (bytes[index] < 0x80) break;
    if (bytes[index] >= 0xc0) return index;
  }
  return bytes.length;
}

async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let begun = Buffer.alloc(0);
  for await (const chunk of chunks) {
    // What was looked at ahead comes as one large chunk.
    for (let start = 0; start < chunk.length; start += PIECE_LENGTH) {
      const bytes = Buffer.concat([begun, chunk.subarray(start, start + PIECE_LENGTH)]);
      begun = bytes.subarray(wholeLength(bytes));
      yield bytes.subarray(0, bytes.length - begun.length);
    }
  }
  yield begun;
}

function textBeforeFault(bytes: Buffer): string {
  const mended = Buffer.from(bytes.toString());
  const fault = bytes.findIndex((byte, index) => byte !== mended[index]);
  return bytes.toString("utf8", 0, fault < 0 ? bytes.length : fault);
}

async function* eightBitPieces(reader: ByteReader, isMarkedUtf8: boolean): AsyncGenerator<Piece> {
  // Both encodings agree on ASCII, so the choice waits for the first byte beyond it.
  for (let next = await reader.peek(PIECE_LENGTH); next.length > 0; next = await reader.peek(PIECE_LENGTH)) {
    const length = isAscii(next) ? next.length : next.findIndex((byte) => byte >= 0x80);
    if (length === 0) break;
    yield (await reader.take(length)).toString("latin1");
  }
  const ahead = await reader.peek(EVIDENCE_LENGTH);
  const evidence = ahead.length < EVIDENCE_LENGTH ? ahead : ahead.subarray(0, wholeLength(ahead));
  const isWindows = !isMarkedUtf8 && !isUtf8(evidence) && couldBeWindows1252(evidence);
  if (isWindows) yield WINDOWS_1252;
  for await (const bytes of wholeCharacters(reader)) {
    if (isWindows) yield couldBeWindows1252(bytes) ? decodeWindows1252(bytes) : FAULT;
    else if (isUtf8(bytes)) yield bytes.toString();
    else yield* [textBeforeFault(bytes), FAULT];
  }
}

async function* utf16Pieces(reader: ByteReader, encoding: string): AsyncGenerator<Piece> {
  const strict = new TextDecoder(encoding, { fatal: true });
  const lenient = new TextDecoder(encoding);
  for await (const bytes of reader) {
    const text = lenient.decode(bytes, { stream: true });
    try {
      strict.decode(bytes, { stream: true });
    } catch {
      yield* [text.split("\uFFFD")[0], FAULT];
    }
    yield text;
  }
  if (lenient.decode() !== "") yield FAULT;
}

/** Every line ending comes out as "\n". */
export async function* decodeText(
  name: string,
  reader: ByteReader,
  note?: (message: string) => void,
): AsyncGenerator<string> {
  const opening = await reader.peek(3);
  const encoding = encodingOf(opening);
  const isMarked = opening.toString() === "\uFEFF";
  if (isMarked) await reader.take(opening.length);
  let line = 1;
  let afterReturn = false;
  let windowsLine: number | undefined;
  for await (const piece of encoding === "utf-8" ? eightBitPieces(reader, isMarked) : utf16Pieces(reader, encoding)) {
    // If later text belies Windows-1252, the byte that suggested it was the damage.
    if (piece === FAULT) throw notText(name, windowsLine ?? line);
    if (piece === WINDOWS_1252) {
      windowsLine = line;
      note?.(`${name} is read as Windows-1252, since line ${line} is not UTF-8`);
    } else if (piece !== "") {
      const text = piece.slice(Number(afterReturn && piece[0] === "\n")).replace(/\r\n?/g, "\n");
      afterReturn = piece.endsWith("\r");
      line += text.split("\n").length - 1;
      yield text;
    }
  }
}
