/** The zip archive that a workbook is, with its parts read as XML. */
import type { FileHandle } from "node:fs/promises";
import { pipeline } from "node:stream";
import { crc32, createInflateRaw } from "node:zlib";
import { SaxesParser } from "saxes";
import yauzl, { type Entry, type ZipFile } from "yauzl";
import { messageOf, RewardloopError } from "../../util/errors.js";
import { checkExpansion, WORKBOOK_LIMIT } from "../expansion.js";
import { MAX_ROW_CHARACTERS } from "../row.js";
import { readRange } from "../seekable.js";

const PIECE_LENGTH = 65_536;

/** Names come without their prefixes, which differ between writers. */
export interface XmlHandler {
  open?(tag: string, attributes: Record<string, string | undefined>): void;
  text?(text: string): void;
  close?(tag: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

function parserFor(handler: XmlHandler, onTag: () => void): SaxesParser {
  const parser = new SaxesParser();
  parser.on("opentag", ({ name, attributes }) => {
    onTag();
    handler.open?.(localName(name), attributes);
  });
  parser.on("text", (text) => handler.text?.(text));
  parser.on("cdata", (text) => handler.text?.(text));
  parser.on("closetag", ({ name }) => handler.close?.(localName(name)));
  return parser;
}

export class Archive {
  private constructor(
    private readonly file: FileHandle,
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  /** The caller closes `file`. */
  static async open(name: string, file: FileHandle): Promise<Archive> {
    const zip = await yauzl.fromFdPromise(file.fd, { autoClose: false }).catch(() => {
      throw new Error("it is cut short or damaged, and lacks the index of a zip file");
    });
    const entries = new Map<string, Entry>();
    let total = 0;
    for await (const entry of zip.eachEntry()) {
      checkExpansion(name, WORKBOOK_LIMIT, entry.compressedSize, entry.uncompressedSize);
      total += entry.uncompressedSize;
      entries.set(entry.fileName.toLowerCase(), entry);
    }
    checkExpansion(name, WORKBOOK_LIMIT, (await file.stat()).size, total);
    return new Archive(file, zip, entries);
  }

  has(part: string): boolean {
    return this.entries.has(part.toLowerCase());
  }

  /** Pauses after each piece, for the caller to take what its handler has gathered. */
  async *scan(part: string, handler: XmlHandler): AsyncGenerator<void> {
    let sinceTag = 0;
    const parser = parserFor(handler, () => {
      sinceTag = 0;
    });
    const decoder = new TextDecoder("utf-8", { fatal: true });
    try {
      for await (const bytes of this.bytesOf(part)) {
        sinceTag += bytes.length;
        if (sinceTag > MAX_ROW_CHARACTERS) throw new Error(`a cell has over ${MAX_ROW_CHARACTERS} characters`);
        parser.write(decoder.decode(bytes, { stream: true }));
        yield;
      }
      parser.close();
    } catch (error) {
      throw error instanceof RewardloopError ? error : new Error(`its part ${part} is damaged: ${messageOf(error)}`);
    }
  }

  async read(part: string, handler: XmlHandler): Promise<void> {
    for await (const _ of this.scan(part, handler));
  }

  private async *storedBytes(entry: Entry): AsyncGenerator<Buffer> {
    const { fileDataStart } = await this.zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const end = fileDataStart + entry.compressedSize;
    for (let start = fileDataStart; start < end; start += PIECE_LENGTH)
      yield await readRange(this.file, start, Math.min(end, start + PIECE_LENGTH));
  }

  /** yauzl's own streams check no checksum, and may still be reading when the file is closed. */
  private async *bytesOf(part: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(part.toLowerCase());
    if (!entry) throw new Error("it is missing");
    const stored = this.storedBytes(entry);
    const chunks: AsyncIterable<Buffer> =
      entry.compressionMethod === 0 ? stored : pipeline(stored, createInflateRaw(), () => {});
    let length = 0;
    let checksum = 0;
    for await (const bytes of chunks) {
      length += bytes.length;
      if (length > entry.uncompressedSize) throw new Error("it expands past its stated size");
      checksum = crc32(bytes, checksum);
      yield bytes;
    }
    if (checksum !== entry.crc32) throw new Error("its checksum is wrong");
  }
}
