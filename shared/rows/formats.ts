/** Tells a file's format from its first bytes, which the patterns read as Latin-1. */

export type BinaryFormat = "gzip" | "parquet" | "arrow" | "zip";

/** Enough for the mark of a tar archive, which lies furthest in. */
export const MARK_LENGTH = 512;

const MARKS: [mark: string, format: BinaryFormat][] = [
  ["\x1f\x8b", "gzip"],
  ["PAR1", "parquet"],
  ["ARROW1\0\0", "arrow"],
  ["\xff\xff\xff\xff", "arrow"],
  ["PK\x03\x04", "zip"],
  ["PK\x05\x06", "zip"],
];

const FOREIGN_MARKS: [mark: string, what: string][] = [
  ["\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or pipe it from zstd -dc"],
  ["\xfd7zXZ\0", "compressed with xz; unpack it, or pipe it from xz -dc"],
  ["\x04\x22\x4d\x18", "compressed with LZ4; unpack it, or pipe it from lz4 -dc"],
  ["7z\xbc\xaf\x27\x1c", "a 7z archive; unpack it"],
  ["Rar!\x1a\x07", "a RAR archive; unpack it"],
  ["\xd0\xcf\x11\xe0", "an old .xls workbook, or one with a password; save it as .xlsx or CSV, without a password"],
  ["SQLite format 3\0", "an SQLite database; export its table as CSV"],
  ["FEA1", "in Feather's first format; write it again with a recent PyArrow"],
  ["\x80\x04\x95", "a Python pickle; save its rows as JSON Lines or Parquet"],
  ["\x80\x05\x95", "a Python pickle; save its rows as JSON Lines or Parquet"],
  ["%PDF-", "a PDF document, not a file of rows"],
  ["version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"],
];
const BZIP2 = /^BZh[1-9]1AY&SY/;
const TAR = /^.{257}ustar(\0| {2}\0)/s;

export function binaryFormatOf(opening: Buffer): BinaryFormat | undefined {
  const start = opening.toString("latin1");
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

/** What a file is that cannot be read, and what to do about it. */
export function foreignFormatOf(opening: Buffer): string | undefined {
  const start = opening.toString("latin1");
  if (BZIP2.test(start)) return "compressed with bzip2; unpack it, or pipe it from bzip2 -dc";
  if (TAR.test(start)) return "a tar archive; unpack it, and name the folder";
  const known = FOREIGN_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  // Even UTF-16 has no three zeros together.
  return known ?? (start.slice(0, 32).includes("\0\0\0") ? "binary data of an unknown format, or damaged" : undefined);
}
