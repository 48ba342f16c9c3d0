import type { Tensor } from "../tensor.js";

/** A fixed size, or a name for a size that each run decides. */
export type Dim = number | string;
export type Shape = readonly Dim[];
export type ElementType = "float32" | "int32" | "int64" | "uint8" | "bool";
/** As ONNX numbers them. */
export const TYPE_CODES: Record<ElementType, number> = { float32: 1, uint8: 2, int32: 6, int64: 7, bool: 9 };
export type Attribute =
  { int: number } | { float: number } | { ints: readonly number[] } | { text: string } | { graph: Subgraph };

/** The body of a loop, or one branch of a choice. */
export interface Subgraph {
  readonly inputs: readonly Value[];
  readonly outputs: readonly Value[];
  /** What it reads from the graph around it. */
  readonly captured: readonly Value[];
}

export interface Operation {
  readonly kind: "operation";
  readonly operator: string;
  readonly domain?: string;
  readonly inputs: readonly Value[];
  readonly attributes?: Readonly<Record<string, Attribute>>;
  readonly outputCount?: number;
}

type Origin =
  | Operation
  | { readonly kind: "argument" }
  | { readonly kind: "input"; readonly name: string }
  | { readonly kind: "constant"; readonly data: Float32Array | BigInt64Array }
  | { readonly kind: "stored"; readonly pieces: Pieces };

/** The serial counts sources as they are made, which tells a subgraph's own values from those around it. */
export type Source = Origin & { readonly serial: number };

let serials = 0;
export const nextSerial = (): number => serials++;
const numbered = (origin: Origin): Source => ({ ...origin, serial: nextSerial() });

export type Pieces = () => Iterable<Float32Array | Uint8Array>;

/** Turns the gradient of an operation's result into the gradient of one of its inputs. */
export type Derivative = (upstream: Value) => Value;

/** A tensor that a graph computes. A graph is everything that its outputs depend on. */
export interface Value {
  readonly source: Source;
  /** Which of its operation's outputs this is; the first by default. */
  readonly output?: number;
  readonly type: ElementType;
  readonly shape: Shape;
  /** The same value computed again, so that the backward pass need not keep this one in memory. */
  readonly recomputed?: Value;
  /** What the gradient flows to, where that is not its operation's inputs. */
  readonly operands?: readonly Value[];
  /** One for each operand, `null` where no gradient flows. Absent if the operation has no rule. */
  readonly derivatives?: readonly (Derivative | null)[];
}

export function input(name: string, shape: Shape, type: ElementType = "float32"): Value {
  return { source: numbered({ kind: "input", name }), type, shape };
}

export function constant({ data, shape }: Tensor): Value {
  return { source: numbered({ kind: "constant", data }), type: "float32", shape };
}

/** A large constant. It is read only while the graph is compiled, a piece at a time. */
export function stored(shape: Shape, type: ElementType, pieces: Pieces): Value {
  return { source: numbered({ kind: "stored", pieces }), type, shape };
}

export function scalar(value: number): Value {
  return constant({ shape: [], data: Float32Array.of(value) });
}

export function integers(values: readonly number[]): Value {
  const data = BigInt64Array.from(values, BigInt);
  return { source: numbered({ kind: "constant", data }), type: "int64", shape: [values.length] };
}

/** An input of a subgraph. */
export function argument(shape: Shape, type: ElementType): Value {
  return { source: numbered({ kind: "argument" }), type, shape };
}

export interface OperationOptions extends Pick<Operation, "domain" | "attributes" | "outputCount"> {
  type?: ElementType;
  derivatives?: Value["derivatives"];
}

/** Applies an ONNX operator. The result has its first input's type unless told otherwise. */
export function apply(operator: string, inputs: readonly Value[], shape: Shape, options: OperationOptions = {}): Value {
  const { type = inputs[0].type, derivatives, ...rest } = options;
  return { source: numbered({ kind: "operation", operator, inputs, ...rest }), type, shape, derivatives };
}

/** `result`, with a rule that leads straight to `operands` and skips the operations between. */
export function withDerivatives(result: Value, operands: readonly Value[], derivatives: readonly Derivative[]): Value {
  return { ...result, operands, derivatives };
}

export function inputsOf({ source }: Value): readonly Value[] {
  if (source.kind !== "operation") return [];
  const attributes = Object.values(source.attributes ?? {});
  return [...source.inputs, ...attributes.flatMap((each) => ("graph" in each ? each.graph.captured : []))];
}

/** Everything that `outputs` depend on, each value after its inputs, and those of earlier outputs first. */
export function inDependencyOrder(outputs: readonly Value[], isGiven = (_: Value): boolean => false): Value[] {
  const ordered = new Set<Value>();
  // An explicit stack: the backward pass of a deep model would overflow the call stack.
  const pending = outputs.toReversed();
  while (pending.length > 0) {
    const value = pending[pending.length - 1];
    const waitingFor = (isGiven(value) ? [] : inputsOf(value)).filter((each) => !ordered.has(each));
    if (waitingFor.length > 0) pending.push(...waitingFor.reverse());
    else ordered.add(pending.pop() as Value);
  }
  return [...ordered];
}
