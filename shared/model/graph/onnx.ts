/** Writes a graph as an ONNX model. Field numbers are those of onnx.proto. */
import protobuf, { type Writer } from "protobufjs/minimal.js";
import { bytesOf } from "../tensor.js";
import {
  type Attribute,
  inDependencyOrder,
  type Pieces,
  type Source,
  type Subgraph,
  TYPE_CODES,
  type Value,
} from "./value.js";

const IR_VERSION = 9;
const OPERATOR_SETS = { "": 18, "com.microsoft": 1 };

type Field = (writer: Writer) => unknown;

const int =
  (id: number, value: number): Field =>
  (writer) =>
    writer.uint32(id << 3).int64(value);
const float =
  (id: number, value: number): Field =>
  (writer) =>
    writer.uint32((id << 3) | 5).float(value);
const bytes =
  (id: number, value: Uint8Array): Field =>
  (writer) =>
    writer.uint32((id << 3) | 2).bytes(value);
const text = (id: number, value: string): Field => bytes(id, Buffer.from(value));
const message = (id: number, fields: Field[]): Field => bytes(id, encode(fields));

function encode(fields: Field[]): Uint8Array {
  const writer = protobuf.Writer.create();
  for (const field of fields) field(writer);
  return writer.finish();
}

function attributeFields(name: string, attribute: Attribute, fieldsOf: (graph: Subgraph) => Field[]): Field[] {
  const typed = (type: number, ...value: Field[]): Field[] => [text(1, name), ...value, int(20, type)];
  if ("float" in attribute) return typed(1, float(2, attribute.float));
  if ("int" in attribute) return typed(2, int(3, attribute.int));
  if ("text" in attribute) return typed(3, text(4, attribute.text));
  if ("graph" in attribute) return typed(5, message(6, fieldsOf(attribute.graph)));
  return typed(7, ...attribute.ints.map((each) => int(8, each)));
}

function valueInfoFields(name: string, { type, shape }: Value, withShape: boolean): Field[] {
  const dims = shape.map((dim) => message(1, [typeof dim === "number" ? int(1, dim) : text(2, dim)]));
  const tensorType = [int(1, TYPE_CODES[type]), ...(withShape ? [message(2, dims)] : [])];
  return [text(1, name), message(2, [message(1, tensorType)])];
}

export interface OnnxModel {
  model: Uint8Array;
  /** Stored constants are files beside the model, because a model is limited to 2 GB. */
  externalData: { name: string; pieces: Pieces }[];
}

class GraphWriter {
  readonly externalData: OnnxModel["externalData"] = [];
  private readonly ids = new Map<Source, number>();
  private subgraphs = 0;

  /** Writes all that `outputs` need. What an outer graph has written is only referred to. */
  definitions(inputs: readonly Value[], outputs: readonly Value[]): Field[] {
    const fields: Field[] = [];
    for (const value of [...inputs, ...inDependencyOrder(outputs, ({ source }) => this.ids.has(source))]) {
      if (this.ids.has(value.source)) continue;
      this.ids.set(value.source, this.ids.size);
      fields.push(this.definitionOf(value));
    }
    return fields;
  }

  output(name: string, value: Value): Field[] {
    const info = message(12, valueInfoFields(name, value, false));
    if (name === this.nameOf(value)) return [info];
    return [message(1, [text(1, this.nameOf(value)), text(2, name), text(4, "Identity")]), info];
  }

  private nameOf({ source, output = 0 }: Value): string {
    return source.kind === "input" ? source.name : `v${this.ids.get(source)}_${output}`;
  }

  /** A result keeps its own name where it can, since the runtime copies one that is renamed. */
  private subgraphFields({ inputs, outputs, captured }: Subgraph): Field[] {
    const title = `g${this.subgraphs++}`;
    const definitions = this.definitions(inputs, outputs);
    const results = outputs.flatMap((value, index) => {
      const isOwn = value.source.kind === "operation" && !captured.includes(value) && outputs.indexOf(value) === index;
      return this.output(isOwn ? this.nameOf(value) : `${title}_${index}`, value);
    });
    return [text(2, title), ...definitions, ...results];
  }

  private definitionOf(value: Value): Field {
    const { source } = value;
    const name = this.nameOf(value);
    if (source.kind === "input") return message(11, valueInfoFields(name, value, true));
    if (source.kind === "argument") return message(11, valueInfoFields(name, value, value.shape.length === 0));
    if (source.kind === "operation") {
      const { operator, domain = "", inputs, attributes = {}, outputCount = 1 } = source;
      return message(1, [
        ...inputs.map((each) => text(1, this.nameOf(each))),
        ...Array.from({ length: outputCount }, (_, output) => text(2, this.nameOf({ ...value, output }))),
        text(4, operator),
        ...Object.entries(attributes).map(([key, attribute]) =>
          message(
            5,
            attributeFields(key, attribute, (graph) => this.subgraphFields(graph)),
          ),
        ),
        text(7, domain),
      ]);
    }
    if (source.kind === "stored") this.externalData.push({ name, pieces: source.pieces });
    const content =
      source.kind === "stored"
        ? [message(13, [text(1, "location"), text(2, name)]), int(14, 1)]
        : [bytes(9, bytesOf(source.data))];
    const dims = value.shape.map((dim) => int(1, Number(dim)));
    return message(5, [...dims, int(2, TYPE_CODES[value.type]), text(8, name), ...content]);
  }
}

export function toOnnx(outputs: Readonly<Record<string, Value>>): OnnxModel {
  const writer = new GraphWriter();
  const graph = [
    text(2, "rewardloop"),
    ...writer.definitions([], Object.values(outputs)),
    ...Object.entries(outputs).flatMap(([name, value]) => writer.output(name, value)),
  ];
  const operatorSets = Object.entries(OPERATOR_SETS).map(([domain, version]) =>
    message(8, [text(1, domain), int(2, version)]),
  );
  return { model: encode([int(1, IR_VERSION), message(7, graph), ...operatorSets]), externalData: writer.externalData };
}
