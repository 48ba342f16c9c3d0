/** Computes the value of a scalar expression, given values for its variables. */
import { Rational } from "../../../../shared/util/rational.js";
import { bare, formOf, isScalar, isSymbol, type Node, type NodeOf, type Operation } from "../tree.js";
import { mentions } from "../variables.js";
import { type Complex, type Complexes, negate, real } from "./complexes.js";
import type { Variables } from "./points.js";
import { ONE, signOf, TooLarge, Undefined, ZERO } from "./reals.js";
import { unknownFunction } from "./unknown-functions.js";

/** A longer sum is the work that the question set, and no answer to it. */
const MAX_TERMS = 100n;
/** How far from its start the terms of an endless sum are looked at. */
const PROBED_TERMS = [0, 1, 2, 3, 4, 11];
const PROBED_ARGUMENTS = [Rational.of(523, 1009n), Rational.of(2357, 1009n), Rational.of(-701, 1009n)];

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
  doubleFactorial: (field, x) => field.doubleFactorial(x),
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
  if (name === "∞") throw new Undefined();
  return real(variables(name));
}

/**
 * A finite sum or product is computed. Any other gets a value that depends on its bounds and on its body at
 * several places, so that it equals its like and nothing else.
 */
function binderValue(node: NodeOf<"binder">, field: Complexes, variables: Variables): Complex {
  const { name, variable, bounds, body } = node;
  const bodyAt = (value: Rational): Complex => {
    field.reals.budget.spend(10);
    return evaluate(body, field, (each) => (each === variable ? value : variables(each)));
  };
  const integerAt = (bound: Node): bigint => {
    const integer = field.reals.integerOf(field.realPart(evaluate(bound, field, variables)));
    if (integer === undefined) throw new Undefined();
    return integer;
  };
  const finite = bounds.filter((bound) => !mentions(bound, "∞"));
  const isSeries = (name === "sum" || name === "prod") && finite[0] === bounds[0];
  if (isSeries && finite.length === 2) {
    const first = integerAt(bounds[0]);
    const last = integerAt(bounds[1]);
    if (last - first >= MAX_TERMS) throw new TooLarge();
    const combine = RULES[name === "sum" ? "add" : "mul"];
    let total = number(name === "sum" ? 0 : 1);
    for (let index = first; index <= last; index++) total = combine(field, total, bodyAt(Rational.of(index)));
    return total;
  }
  const key = name + bounds.map((bound) => (finite.includes(bound) ? "" : formOf(bound)));
  const first = isSeries ? integerAt(bounds[0]) : 0n;
  const places = isSeries ? PROBED_TERMS.map((offset) => Rational.of(first + BigInt(offset))) : PROBED_ARGUMENTS;
  const terms = places.map(bodyAt);
  if (name === "prod") return unknownFunction(key, terms, field, variables);
  // A weighted sum lets a constant factor move in and out.
  const ends = isSeries ? [] : finite.map((bound) => evaluate(bound, field, variables));
  const weighted = terms.map((term, index) =>
    field.multiply(term, unknownFunction(key + index, ends, field, variables)),
  );
  return RULES.add(field, ...weighted);
}

export function evaluate(expression: Node, field: Complexes, variables: Variables): Complex {
  const node = bare(expression);
  if (node.kind === "number") return real(node.value);
  if (node.kind === "symbol") return symbolValue(node.name, field, variables);
  const valueAt = (operand: Node): Complex => evaluate(operand, field, variables);
  if (node.kind === "binder") return binderValue(node, field, variables);
  if (node.kind === "call") {
    // An argument that is no number, such as an event, is part of the function's name.
    const name = node.name + node.operands.map((operand) => (isScalar(operand) ? "" : formOf(operand)));
    return unknownFunction(name, node.operands.filter(isScalar).map(valueAt), field, variables);
  }
  if (node.kind !== "operation") throw new Undefined();
  if (node.name === "pow" && isSymbol(node.operands[0], "e")) return field.exp(valueAt(node.operands[1]));
  return RULES[node.name](field, ...node.operands.map(valueAt));
}
