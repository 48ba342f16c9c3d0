/** Cuts Arrow's stream and file formats into messages. The decoder takes only whole data, and trusts its sizes. */
import type { ByteReader } from "../byte-reader.js";
import { BATCH_LIMIT, checkExpansion, checkValueCount } from "../expansion.js";
import { FlatTable } from "./flat-table.js";

export type Message = { bytes: Uint8Array } & (
  | { kind: "batch" }
  | { kind: "schema"; dictionaryIds: number[] }
  | { kind: "dictionary"; id: number; isDelta: boolean }
);

const FILE_MARK = "ARROW1";
const CONTINUATION = -1;
const PREFIX_LENGTH = 8;
const MAX_HEADER_LENGTH = 64_000_000;
const MAX_BARE_SCHEMA_LENGTH = 1_000_000;
const MAX_BODY_LENGTH = 2 ** 31;
const MAX_FIELDS = 100_000;

/** Numbers from Message.fbs and Schema.fbs of the Arrow format. */
const KINDS: Record<number, Message["kind"] | undefined> = { 1: "schema", 2: "dictionary", 3: "batch" };
const MESSAGE = { kind: 1, header: 2, bodyLength: 3, metadata: 4 };
const SCHEMA = { fields: 1, metadata: 2 };
const FIELD = { typeKind: 2, type: 3, dictionary: 4, children: 5, metadata: 6 };
const UNION = { kind: 14, typeIds: 1 };
const DICTIONARY = { id: 0, batch: 1, isDelta: 2 };
const BATCH = { nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 };

const CUT_SHORT = "it is cut short";
const DAMAGED_HEADER = "a header in it is damaged";

/** Walks every list, so that one with a damaged length throws here, and does not fill the memory later. */
function dictionaryIdsIn(schema: FlatTable): number[] {
  schema.tables(SCHEMA.metadata);
  const fields = schema.tables(SCHEMA.fields);
  for (const field of fields) {
    field.tables(FIELD.metadata);
    if (field.byte(FIELD.typeKind) === UNION.kind) field.table(FIELD.type)?.items(UNION.typeIds, 4);
    fields.push(...field.tables(FIELD.children));
    if (fields.length > MAX_FIELDS) throw new Error(`it has over ${MAX_FIELDS} fields`);
  }
  return fields.flatMap((field) => field.table(FIELD.dictionary)?.long(DICTIONARY.id) ?? []);
}

function checkBatch(name: string, batch: FlatTable, body: Buffer): void {
  const buffers = batch.longs(BATCH.buffers, 2);
  const isOutside = ([offset, length]: number[]): boolean => offset < 0 || length < 0 || offset + length > body.length;
  const isTooMany = ([count]: number[]): boolean => count > buffers.length;
  if (buffers.some(isOutside) || batch.longs(BATCH.variadicCounts, 1).some(isTooMany)) throw new Error(DAMAGED_HEADER);
  let expanded = body.length;
  // A compressed buffer starts with its full length.
  if (batch.table(BATCH.compression))
    for (const [offset, length] of buffers)
      if (length > 0) expanded += Math.max(0, Number(body.readBigInt64LE(offset)));
  checkExpansion(name, BATCH_LIMIT, body.length, expanded);
  for (const [length] of batch.longs(BATCH.nodes, 2)) {
    if (length < 0) throw new Error(DAMAGED_HEADER);
    checkValueCount(name, expanded, length);
  }
}

async function takeWhole(reader: ByteReader, length: number): Promise<Buffer> {
  const bytes = await reader.take(length);
  if (bytes.length < length) throw new Error(CUT_SHORT);
  return bytes;
}

/** Undefined at the mark that ends a stream. */
async function nextMessage(name: string, reader: ByteReader, madePrefix?: Buffer): Promise<Message | undefined> {
  const prefix = madePrefix ?? (await takeWhole(reader, PREFIX_LENGTH));
  const headerLength = prefix.readUInt32LE(4);
  if (prefix.readInt32LE(0) !== CONTINUATION || headerLength > MAX_HEADER_LENGTH) throw new Error(DAMAGED_HEADER);
  if (headerLength === 0) return undefined;
  const head = await takeWhole(reader, headerLength);
  const message = FlatTable.root(head);
  const kind = KINDS[message.byte(MESSAGE.kind)];
  const header = message.table(MESSAGE.header);
  const bodyLength = message.long(MESSAGE.bodyLength);
  message.tables(MESSAGE.metadata);
  if (!kind || !header || bodyLength < 0) throw new Error(DAMAGED_HEADER);
  if (bodyLength > MAX_BODY_LENGTH) throw new Error("a record batch is damaged, or has over 2 GB");
  const body = await takeWhole(reader, bodyLength);
  // A copy of its own, since typed arrays must be aligned.
  const bytes = new Uint8Array(PREFIX_LENGTH + headerLength + bodyLength);
  bytes.set(prefix);
  bytes.set(head, PREFIX_LENGTH);
  bytes.set(body, PREFIX_LENGTH + headerLength);
  if (kind === "schema") return { kind, bytes, dictionaryIds: dictionaryIdsIn(header) };
  if (kind === "batch") checkBatch(name, header, body);
  if (kind !== "dictionary") return { kind, bytes };
  const batch = header.table(DICTIONARY.batch);
  if (!batch) throw new Error(DAMAGED_HEADER);
  checkBatch(name, batch, body);
  return { kind, bytes, id: header.long(DICTIONARY.id), isDelta: header.byte(DICTIONARY.isDelta) !== 0 };
}

async function* streamMessages(name: string, reader: ByteReader, firstPrefix?: Buffer): AsyncGenerator<Message> {
  try {
    for (let message = await nextMessage(name, reader, firstPrefix); message; message = await nextMessage(name, reader))
      yield message;
  } catch (error) {
    throw error instanceof RangeError ? new Error(DAMAGED_HEADER) : error;
  }
}

/** Polars writes a file's schema with no prefix, so its length shows only by where the next message starts. */
async function missingPrefix(reader: ByteReader): Promise<Buffer | undefined> {
  const ahead = await reader.peek(MAX_BARE_SCHEMA_LENGTH);
  for (let at = 0; at + 4 <= ahead.length; at += 4) {
    if (ahead.readInt32LE(at) !== CONTINUATION) continue;
    if (at === 0) break;
    const prefix = Buffer.alloc(PREFIX_LENGTH);
    prefix.writeInt32LE(CONTINUATION);
    prefix.writeUInt32LE(at, 4);
    return prefix;
  }
  return undefined;
}

/** The file format is a stream between two marks, with an index that a reader from the start does not need. */
async function* fileMessages(name: string, reader: ByteReader): AsyncGenerator<Message> {
  await reader.take(PREFIX_LENGTH);
  // Some writers pad the mark further.
  while ((await reader.peek(PREFIX_LENGTH)).equals(Buffer.alloc(PREFIX_LENGTH))) await reader.take(PREFIX_LENGTH);
  yield* streamMessages(name, reader, await missingPrefix(reader));
  let ending = "";
  for await (const bytes of reader) ending = (ending + bytes.toString("latin1")).slice(-FILE_MARK.length);
  if (ending !== FILE_MARK) throw new Error(CUT_SHORT);
}

export async function* arrowMessages(name: string, reader: ByteReader): AsyncGenerator<Message> {
  if ((await reader.peek(FILE_MARK.length)).toString("latin1") === FILE_MARK) return yield* fileMessages(name, reader);
  // Several streams may have been joined with cat.
  while ((await reader.peek(1)).length > 0) yield* streamMessages(name, reader);
  // Throws if the source failed here.
  await reader.take(1);
}
