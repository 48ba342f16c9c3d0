/** Computes the value of a scalar expression, given values for its variables. */
import { Rational } from "../../../shared/rational.js";
import { type Complex, type Complexes, negate, real } from "./complexes.js";
import { ONE, signOf, Undefined, ZERO } from "./reals.js";
import { bare, isSymbol, type Node, type Operation } from "./tree.js";

export type Variables = (name: string) => Rational;

type Rule = (field: Complexes, ...operands: Complex[]) => Complex;

const number = (value: number): Complex => real(Rational.of(value));
const sin: Rule = (field, x) => real(field.reals.wave("sin", field.realPart(x)));
const cos: Rule = (field, x) => real(field.reals.wave("cos", field.realPart(x)));
const arctan: Rule = (field, x) => real(field.reals.arctan(field.realPart(x)));
const sinh: Rule = (field, x) => field.divide(field.add(field.exp(x), negate(field.exp(negate(x)))), number(2));
const cosh: Rule = (field, x) => field.divide(field.add(field.exp(x), field.exp(negate(x))), number(2));
const complement: Rule = (field, angle) => field.add(field.divide(real(field.reals.pi()), number(2)), negate(angle));
const exceeds = (field: Complexes, a: Complex, b: Complex): boolean =>
  signOf(field.realPart(field.add(a, negate(b)))) > 0;

const RULES: Record<Operation, Rule> = {
  add: (field, ...terms) => terms.reduce((total, term) => field.add(total, term)),
  mul: (field, ...factors) => factors.reduce((product, factor) => field.multiply(product, factor)),
  neg: (_, x) => negate(x),
  div: (field, a, b) => field.divide(a, b),
  pow: (field, base, exponent) => field.power(base, exponent),
  percent: (field, x) => field.divide(x, number(100)),
  degrees: (field, x) => field.divide(field.multiply(x, real(field.reals.pi())), number(180)),
  factorial: (field, x) => field.factorial(x),
  binom: (field, n, k) => field.binomial(n, k),
  abs: (field, x) => real(field.size(x)),
  floor: (field, x) => real(field.reals.floor(field.realPart(x))),
  ceil: (field, x) => real(field.reals.floor(field.realPart(x).negated()).negated()),
  exp: (field, x) => field.exp(x),
  ln: (field, x) => field.ln(x),
  log: (field, x, base) => field.divide(field.ln(x), field.ln(base)),
  max: (field, ...values) => values.reduce((a, b) => (exceeds(field, b, a) ? b : a)),
  min: (field, ...values) => values.reduce((a, b) => (exceeds(field, a, b) ? b : a)),
  sin,
  cos,
  tan: (field, x) => field.divide(sin(field, x), cos(field, x)),
  cot: (field, x) => field.divide(cos(field, x), sin(field, x)),
  sec: (field, x) => field.divide(number(1), cos(field, x)),
  csc: (field, x) => field.divide(number(1), sin(field, x)),
  arcsin: (field, x) => field.arcsin(x),
  arccos: (field, x) => complement(field, field.arcsin(x)),
  arctan,
  arccot: (field, x) => complement(field, arctan(field, x)),
  cis: (field, x) => field.exp(field.multiply({ re: ZERO, im: ONE }, x)),
  sinh,
  cosh,
  tanh: (field, x) => field.divide(sinh(field, x), cosh(field, x)),
};

function symbolValue(name: string, field: Complexes, variables: Variables): Complex {
  if (name === "π") return real(field.reals.pi());
  if (name === "e") return field.exp(real(ONE));
  if (name === "i") return { re: ZERO, im: ONE };
  if (name === "∞" || name === "ℝ") throw new Undefined();
  return real(variables(name));
}

export function evaluate(expression: Node, field: Complexes, variables: Variables): Complex {
  const node = bare(expression);
  if (node.kind === "number") return real(node.value);
  if (node.kind === "symbol") return symbolValue(node.name, field, variables);
  if (node.kind !== "operation") throw new Undefined();
  const valueAt = (operand: Node): Complex => evaluate(operand, field, variables);
  if (node.name === "pow" && isSymbol(node.operands[0], "e")) return field.exp(valueAt(node.operands[1]));
  return RULES[node.name](field, ...node.operands.map(valueAt));
}
