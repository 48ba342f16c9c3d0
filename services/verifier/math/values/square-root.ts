/** Square roots by Newton's method on integers, which at thousands of digits is far quicker than that of decimal.js. */
import type { Decimal } from "decimal.js";

/** It may be off by one, which the digits that are rounded away absorb. */
function integerRoot(value: bigint, bits: number): bigint {
  if (bits <= 100) return BigInt(Math.floor(Math.sqrt(Number(value))));
  // The root of the leading half is right in half of its digits, and a step doubles those.
  const dropped = Math.floor(bits / 4) - 4;
  const guess = integerRoot(value >> BigInt(2 * dropped), bits - 2 * dropped) << BigInt(dropped);
  return (guess + value / guess) / 2n;
}

const GUARD_DIGITS = 6;

/** Of a positive value, to the precision of `Digits`. */
export function squareRoot(value: Decimal, Digits: Decimal.Constructor): Decimal {
  const digits = value.toExponential().split("e")[0].replace(".", "");
  const exponent = value.e - digits.length + 1;
  const wanted = Math.max(0, 2 * (Digits.precision + GUARD_DIGITS) - digits.length);
  const padding = wanted + Math.abs((exponent - wanted) % 2);
  const scaled = BigInt(digits) * 10n ** BigInt(padding);
  const root = integerRoot(scaled, scaled.toString(16).length * 4);
  return new Digits(`${root}e${(exponent - padding) / 2}`).toSignificantDigits();
}
