import { add } from "./arithmetic.js";
import { broadcastLike } from "./layout.js";
import { inDependencyOrder, inputsOf, type Operation, scalar, type Value } from "./value.js";

const operandsOf = (value: Value): readonly Value[] => value.operands ?? inputsOf(value);

/**
 * The gradient of a scalar with respect to each parameter, as more graph. Nothing is built for
 * values that no parameter feeds, so a frozen weight costs no gradient.
 */
export function gradients(loss: Value, parameters: readonly Value[]): Value[] {
  if (loss.shape.length > 0) throw new Error(`the loss must be a scalar, not [${loss.shape}]`);
  const values = inDependencyOrder([loss]);
  const varying = new Set(parameters);
  for (const value of values) {
    if (operandsOf(value).some((each, index) => varying.has(each) && value.derivatives?.[index] !== null)) {
      varying.add(value);
    }
  }

  const totals = new Map<Value, Value>([[loss, scalar(1)]]);
  for (const value of values.reverse()) {
    const upstream = totals.get(value);
    if (!upstream) continue;
    for (const [index, operand] of operandsOf(value).entries()) {
      const derivative = value.derivatives?.[index];
      if (!varying.has(operand) || derivative === null) continue;
      if (!derivative) throw new Error(`${(value.source as Operation).operator} has no derivative`);
      const earlier = totals.get(operand);
      totals.set(operand, earlier ? add(earlier, derivative(upstream)) : derivative(upstream));
    }
  }
  return parameters.map((parameter) => totals.get(parameter) ?? broadcastLike(scalar(0), parameter));
}
