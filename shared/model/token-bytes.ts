/** The bytes that a vocabulary's spellings stand for. A token may hold only part of a character. */

const isPrintable = (byte: number): boolean => (byte > 0x20 && byte < 0x7f) || (byte > 0xa0 && byte !== 0xad);
/** Byte-level BPE spells a printable byte as itself, and these, in order, from U+0100. */
const UNPRINTABLE = Array.from({ length: 256 }, (_, byte) => byte).filter((byte) => !isPrintable(byte));

export function byteLevelBytes(spelling: string): Buffer {
  const codes = Array.from(spelling, (character) => character.charCodeAt(0));
  return Buffer.from(codes.map((code) => (code < 256 ? code : UNPRINTABLE[code - 256])));
}

export function sentencePieceBytes(spelling: string): Buffer {
  const fallback = /^<0x([0-9A-F]{2})>$/i.exec(spelling);
  return fallback ? Buffer.from(fallback[1], "hex") : Buffer.from(spelling.replaceAll("▁", " "));
}
