/** Stands in for a function that the answer only names. */
import { hashParts } from "../../../../shared/util/random.js";
import { Rational } from "../../../../shared/util/rational.js";
import { type Complex, type Complexes, real } from "./complexes.js";
import type { Variables } from "./points.js";

/**
 * A quotient of polynomials whose coefficients follow from the name. It gives equal values for equal arguments,
 * and obeys none of the laws, such as f(x + y) = f(x) + f(y), that a true function may break.
 */
export function unknownFunction(
  name: string,
  values: readonly Complex[],
  field: Complexes,
  variables: Variables,
): Complex {
  // At each point it is another function, or f(1) - f(2) would be a constant.
  const offset = variables(`${name}()`);
  const point = offset.toString();
  const coefficient = (role: string): Complex => real(Rational.of(1000 + (hashParts(name, role, point) % 9000), 4001n));
  const line = (role: string): Complex =>
    values.reduce(
      (total, value, index) => field.add(total, field.multiply(value, coefficient(role + index))),
      coefficient(role),
    );
  const first = line("first");
  const second = line("second");
  const quotient = field.divide(
    field.multiply(first, second),
    field.add(field.multiply(first, first), coefficient("floor")),
  );
  return field.add(quotient, real(offset));
}
