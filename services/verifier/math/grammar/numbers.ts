/** Reads written numbers exactly. */
import { Rational } from "../../../../shared/util/rational.js";
import { type Node, type NumberNode, operation, Unreadable } from "../tree.js";

/** Reducing a fraction costs the square of its length, so decimals are bounded where integers are not. */
const MAX_DECIMAL_DIGITS = 1000;

export function exactly(value: bigint | number, denominator = 1n): NumberNode {
  return { kind: "number", value: Rational.of(value, denominator) };
}

function powerOfTen(exponent: number): Rational {
  return exponent < 0 ? Rational.of(1n, 10n ** BigInt(-exponent)) : Rational.of(10n ** BigInt(exponent));
}

function checkLength(digits: string): void {
  if (digits.length > MAX_DECIMAL_DIGITS) throw new Unreadable(`a decimal has more than ${MAX_DECIMAL_DIGITS} digits`);
}

/** `12`, `0.50` or `1.5e-3`. */
export function readNumber(text: string): Node {
  const [mantissa, exponent] = text.split(/e/i);
  if (exponent !== undefined)
    return operation("mul", readNumber(mantissa), operation("pow", exactly(10), exactly(BigInt(exponent))));
  const [whole, fraction = ""] = mantissa.split(".");
  if (fraction === "") return exactly(BigInt(whole));
  checkLength(mantissa);
  const lastPlace = powerOfTen(-fraction.length);
  const digits = (whole + fraction).replace(/^0+/, "").length;
  return {
    kind: "number",
    value: Rational.of(BigInt(whole + fraction)).times(lastPlace),
    decimal: { digits, lastPlace },
  };
}

/** `0.1` followed by `6` for ever. */
export function readRepeating(start: string, period: string): Node {
  checkLength(start + period);
  const [whole, fraction = ""] = start.split(".");
  const difference = BigInt(whole + fraction + period) - BigInt(whole + fraction);
  return exactly(difference, 10n ** BigInt(fraction.length) * (10n ** BigInt(period.length) - 1n));
}

/** A decimal that trails off in dots: repeating if its end shows a period, and otherwise as written. */
export function readTrailingOff(text: string): Node {
  checkLength(text);
  const period = /(\d)\1\1$|(\d{2,12}?)\2$/.exec(text.slice(text.indexOf(".")).slice(-24));
  return period ? readRepeating(text, period[1] ?? period[2]) : readNumber(text);
}

/** A decimal in scientific notation is as precise as its mantissa. */
export function asWrittenDecimal(node: Node): Required<NumberNode> | undefined {
  if (node.kind === "number") return node.decimal && { ...node, decimal: node.decimal };
  if (node.kind !== "operation") return undefined;
  const [first, second] = node.operands;
  const inner =
    node.name === "neg" || (node.name === "mul" && node.operands.length === 2) ? asWrittenDecimal(first) : undefined;
  if (!inner) return undefined;
  if (node.name === "neg") return { ...inner, value: inner.value.negated() };
  const exponent =
    second.kind === "operation" && second.name === "pow" && integerOf(second.operands[0]) === 10
      ? integerOf(second.operands[1])
      : undefined;
  if (exponent === undefined || Math.abs(exponent) > MAX_DECIMAL_DIGITS) return undefined;
  const scale = powerOfTen(exponent);
  return {
    kind: "number",
    value: inner.value.times(scale),
    decimal: { ...inner.decimal, lastPlace: inner.decimal.lastPlace.times(scale) },
  };
}

/** The value of a plainly written integer. */
export function integerOf(node: Node): number | undefined {
  if (node.kind === "operation" && node.name === "neg") {
    const inner = integerOf(node.operands[0]);
    return inner && -inner;
  }
  return node.kind === "number" && node.value.isInteger && !node.decimal ? Number(node.value.numerator) : undefined;
}
