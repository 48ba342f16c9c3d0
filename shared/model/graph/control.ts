/** Choices and loops inside a graph. Neither is differentiable, so a caller gives the result its own rule. */
import { asType } from "./indexing.js";
import { reshape } from "./layout.js";
import { apply, argument, inDependencyOrder, integers, nextSerial, type Subgraph, type Value } from "./value.js";

/** `build` may use values from around it. Those are computed outside, and what it makes itself inside. */
function subgraph(build: () => Omit<Subgraph, "captured">): Subgraph {
  const first = nextSerial();
  const { inputs, outputs } = build();
  const isOuter = ({ source }: Value): boolean => source.serial < first || source.kind === "input";
  return { inputs, outputs, captured: inDependencyOrder(outputs, isOuter).filter(isOuter) };
}

/** Computes only the branch that `condition` picks. The shapes are those of the first. */
export function choose(condition: Value, whenTrue: () => Value[], whenFalse: () => Value[]): Value[] {
  const first = subgraph(() => ({ inputs: [], outputs: whenTrue() }));
  const second = subgraph(() => ({ inputs: [], outputs: whenFalse() }));
  const { source } = apply("If", [condition], [], {
    attributes: { then_branch: { graph: first }, else_branch: { graph: second } },
    outputCount: first.outputs.length,
  });
  return first.outputs.map(({ type, shape }, output) => ({ source, output, type, shape }));
}

export interface Round {
  /** What the next round is given. */
  carried?: Value[];
  /** Those of all rounds are stacked along a new first axis. */
  stacked: Value[];
}

/** Runs `body` `count` times. Each round's arrays are freed before the next begins. */
export function repeat(
  count: Value,
  initial: readonly Value[],
  body: (round: Value, carried: Value[]) => Round,
): Required<Round> {
  const graph = subgraph(() => {
    const round = argument([], "int64");
    const goesOn = argument([], "bool");
    const given = initial.map(({ shape, type }) => argument(shape, type));
    const { carried = [], stacked } = body(round, given);
    return { inputs: [round, goesOn, ...given], outputs: [goesOn, ...carried, ...stacked] };
  });
  const results = graph.outputs.slice(1);
  const always = asType(reshape(integers([1]), []), "bool");
  const { source } = apply("Loop", [reshape(count, []), always, ...initial], [], {
    attributes: { body: { graph } },
    outputCount: results.length,
  });
  const values = results.map(({ type, shape }, output): Value => ({ source, output, type, shape }));
  return {
    carried: values.slice(0, initial.length),
    stacked: values.slice(initial.length).map((value) => ({ ...value, shape: ["rounds", ...value.shape] })),
  };
}
