/** Python's arithmetic on int, float and complex, for the rules that reproduce an `eval`-based scorer. */

export interface Complex {
  re: number;
  im: number;
}

/** An int is a bigint and a float is a number. */
export type PythonNumber = bigint | number | Complex;

/** Where Python would compute on, perhaps for ever, this gives up. */
const MAX_INTEGER_BITS = 16_384;

/** Stands for any exception that Python would raise. */
export class PythonError extends Error {}

function toFloat(value: bigint | number): number {
  if (typeof value === "bigint" && !Number.isFinite(Number(value)))
    throw new PythonError("a number is too large for a float");
  return Number(value);
}

function toComplex(value: PythonNumber): Complex {
  return typeof value === "object" ? value : { re: toFloat(value), im: 0 };
}

function bitLength(value: bigint): number {
  return (value < 0n ? -value : value).toString(2).length;
}

function requireDivisor(divisor: bigint | number): void {
  if (divisor === 0 || divisor === 0n) throw new PythonError("it divides by zero");
}

function divideIntegers(a: bigint, b: bigint): number {
  requireDivisor(b);
  // Scaled first, because the quotient may fit a float although the operands do not.
  const excess = BigInt(Math.max(0, Math.max(bitLength(a), bitLength(b)) - 1023));
  const quotient = Number(a >> excess) / Number(b >> excess);
  if (!Number.isFinite(quotient)) throw new PythonError("a number is too large for a float");
  return quotient;
}

function onIntegers(operator: string, a: bigint, b: bigint): PythonNumber {
  if (operator === "+") return a + b;
  if (operator === "-") return a - b;
  if (operator === "/") return divideIntegers(a, b);
  if (operator === "//") {
    requireDivisor(b);
    return a / b - (a % b !== 0n && a < 0n !== b < 0n ? 1n : 0n);
  }
  if (operator === "**" && b < 0n) return onFloats(operator, toFloat(a), toFloat(b));
  if (operator === "**" && a >= -1n && a <= 1n) return b === 0n ? 1n : a ** (2n - (b % 2n));
  const bits = operator === "*" ? bitLength(a) + bitLength(b) : (bitLength(a) - 1) * Number(b);
  if (bits > MAX_INTEGER_BITS) throw new PythonError(`a number grows beyond ${MAX_INTEGER_BITS} bits`);
  return operator === "*" ? a * b : a ** b;
}

function onFloats(operator: string, a: number, b: number): PythonNumber {
  if (operator === "+") return a + b;
  if (operator === "-") return a - b;
  if (operator === "*") return a * b;
  if (operator === "**") {
    if (a === 0 && b < 0) requireDivisor(a);
    if (a < 0 && !Number.isInteger(b)) return onComplex(operator, toComplex(a), toComplex(b));
    if (Number.isFinite(a) && Number.isFinite(b) && !Number.isFinite(a ** b))
      throw new PythonError("a power overflows");
    return a ** b;
  }
  requireDivisor(b);
  if (operator === "/") return a / b;
  // By way of the remainder, as Python does it: 1 // 0.1 is 9.
  const remainder = a % b;
  return Math.round((a - remainder) / b) - (remainder !== 0 && remainder < 0 !== b < 0 ? 1 : 0);
}

function onComplex(operator: string, a: Complex, b: Complex): Complex {
  if (operator === "+") return { re: a.re + b.re, im: a.im + b.im };
  if (operator === "-") return { re: a.re - b.re, im: a.im - b.im };
  if (operator === "*") return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
  if (operator === "//") throw new PythonError("it takes the floor of a complex number");
  if (operator === "/") {
    const size = b.re ** 2 + b.im ** 2;
    requireDivisor(size);
    return onComplex("*", a, { re: b.re / size, im: -b.im / size });
  }
  const radius = Math.hypot(a.re, a.im);
  if (radius === 0) {
    if (b.im !== 0 || b.re < 0) requireDivisor(radius);
    return { re: b.re === 0 ? 1 : 0, im: 0 };
  }
  const angle = Math.atan2(a.im, a.re);
  const length = radius ** b.re / Math.exp(angle * b.im);
  if (!Number.isFinite(length)) throw new PythonError("a power overflows");
  const phase = angle * b.re + b.im * Math.log(radius);
  return { re: length * Math.cos(phase), im: length * Math.sin(phase) };
}

/** `operator` is one of `+ - * / // **`. */
export function pythonOperate(operator: string, a: PythonNumber, b: PythonNumber): PythonNumber {
  if (typeof a === "bigint" && typeof b === "bigint") return onIntegers(operator, a, b);
  if (typeof a === "object" || typeof b === "object") return onComplex(operator, toComplex(a), toComplex(b));
  return onFloats(operator, toFloat(a), toFloat(b));
}

export function pythonNegate(value: PythonNumber): PythonNumber {
  return typeof value === "object" ? { re: -value.re, im: -value.im } : -value;
}

export function pythonDistance(a: PythonNumber, b: PythonNumber): number {
  const difference = pythonOperate("-", a, b);
  return typeof difference === "object" ? Math.hypot(difference.re, difference.im) : Math.abs(Number(difference));
}
