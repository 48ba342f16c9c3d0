/** Streams an Arrow file, one record batch at a time, with values as they come from Parquet. */
import { type Batch, type DataType, type Field, Precision, Type, tableFromIPC } from "@uwdata/flechette";
import type { ByteReader } from "../byte-reader.js";
import { plain, shortest } from "../plain-values.js";
import { notReadableAs, type PlacedRow, type Row } from "../row.js";
import { registerCodecs } from "./codecs.js";
import { arrowMessages, type Message } from "./messages.js";

/** The decoder follows offsets unchecked, and would give cut text or a list of billions. */
function checkOffsets({ type, length, offsets, values, children }: Batch<unknown>): void {
  const isView = type.typeId === Type.ListView || type.typeId === Type.LargeListView;
  if (offsets && length > 0 && !isView && type.typeId !== Type.Union) {
    const end = children ? children[0].length : values.length;
    for (let index = 0; index < length; index++) {
      const isInOrder = offsets[index] >= 0 && offsets[index] <= offsets[index + 1] && offsets[index + 1] <= end;
      if (!isInOrder) throw new Error("a record batch is damaged");
    }
  }
  if (type.typeId === Type.FixedSizeList && length * type.stride > children[0].length)
    throw new Error("a record batch is damaged");
  for (const child of children ?? []) checkOffsets(child);
}

/** Goes by the type, since a list of bytes and binary data arrive alike. */
function plainValue(value: unknown, type: DataType): unknown {
  if (value === null || value === undefined) return null;
  switch (type.typeId) {
    case Type.Dictionary:
      return plainValue(value, type.dictionary);
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
    case Type.ListView:
    case Type.LargeListView:
      return Array.from(value as ArrayLike<unknown>, (each) => plainField(each, type.children[0]));
    case Type.Struct:
      return Object.fromEntries(
        type.children.map((field) => [field.name, plainField((value as Row)[field.name], field)]),
      );
    case Type.Map: {
      const [, item] = (type.children[0].type as { children: Field[] }).children;
      return Object.fromEntries((value as unknown[][]).map(([key, each]) => [key, plainField(each, item)]));
    }
    default:
      return plain(value);
  }
}

function plainField(value: unknown, { type, metadata }: Field): unknown {
  const isJson = typeof value === "string" && metadata?.get("ARROW:extension:name") === "arrow.json";
  return isJson ? JSON.parse(value) : plainValue(value, type);
}

function* batchRows(messages: Message[]): Generator<Row> {
  const table = tableFromIPC(
    messages.map(({ bytes }) => bytes),
    { useBigInt: true, useDate: true },
  );
  const columns = table.schema.fields.map((field, index) => {
    const column = table.getChildAt(index);
    if (column.length !== table.numRows) throw new Error("a record batch is damaged");
    for (const batch of column.data) checkOffsets(batch);
    const isNarrow = field.type.typeId === Type.Float && field.type.precision === Precision.SINGLE;
    return { field, column, isNarrow };
  });
  for (let index = 0; index < table.numRows; index++) {
    const cells = columns.map(({ field, column, isNarrow }) => {
      const value = plainField(column.at(index), field);
      return [field.name, isNarrow ? shortest(value) : value];
    });
    yield Object.fromEntries(cells);
  }
}

/** Each record batch, after the schema and the dictionaries that it is read with. */
async function* batchesOf(messages: AsyncIterable<Message>): AsyncGenerator<Message[]> {
  let context: Message[] = [];
  let awaitedIds = new Set<number>();
  /** The file format lets dictionaries come last, as Polars writes them. */
  const waiting: Message[] = [];
  for await (const message of messages) {
    if (message.kind === "schema") {
      if (waiting.length > 0) break;
      context = [message];
      awaitedIds = new Set(message.dictionaryIds);
    } else if (context.length === 0) throw new Error("it has no schema");
    else if (message.kind === "dictionary") {
      const isReplaced = (old: Message): boolean => old.kind === "dictionary" && old.id === message.id;
      context = [...context.filter((old) => message.isDelta || !isReplaced(old)), message];
      awaitedIds.delete(message.id);
    } else waiting.push(message);
    if (awaitedIds.size === 0) yield* waiting.splice(0).map((batch) => [...context, batch]);
  }
  if (waiting.length > 0) throw new Error("the dictionary of a column is missing");
}

export async function* arrowRows(name: string, reader: ByteReader): AsyncGenerator<PlacedRow> {
  registerCodecs();
  let count = 0;
  try {
    for await (const batch of batchesOf(arrowMessages(name, reader)))
      for (const row of batchRows(batch)) yield { row, place: `row ${++count}` };
  } catch (error) {
    throw notReadableAs(count > 0 ? `Arrow after row ${count}` : "Arrow", name, error);
  }
}
