/**
 * Real arithmetic that is exact while it can be, and otherwise carries many digits. There is no
 * absolute tolerance: a result counts as zero only when nearly all the digits of its terms cancel,
 * and anything that could hide a true difference asks for more digits.
 */

import { Decimal } from "decimal.js";
import { Rational } from "../../../../shared/util/rational.js";
import { Setback } from "../setback.js";
import { squareRoot } from "./square-root.js";

export type Real = Rational | Decimal;

/** The expression has no value here, as with a division by zero. */
export class Undefined extends Setback {}
export class NeedsMoreDigits extends Setback {}
/** Deciding would take more work than one answer is allowed. */
export class TooLarge extends Setback {}

export const ZERO = Rational.of(0);
export const ONE = Rational.of(1);

const MAX_INTEGER_BITS = 2 ** 20;
/** Reducing a fraction costs the square of its length. */
const MAX_FRACTION_BITS = 2 ** 15;
const SMALL = 2n ** 64n;
/** decimal.js knows π and ln 10 to about a thousand digits, so beyond this only algebra is done. */
const MAX_SERIES_PRECISION = 400;
/** What each operation costs at 64 digits. */
const COSTS = { add: 2, multiply: 4, divide: 8, squareRoot: 20 };
const SERIES = { acos: 2, cbrt: 100, exp: 600, ln: 600, sin: 600, cos: 600, atan: 3000 };

/** Work is counted in rough microseconds, but by formula, so that a verdict never depends on the clock. */
export class Budget {
  readonly paidFor = new Map<string, Real>();

  constructor(private left = 500_000) {}

  get isSpent(): boolean {
    return this.left < 0;
  }

  spend(cost: number): void {
    this.left -= cost;
    if (this.left < 0) throw new TooLarge();
  }
}

function bitsOf(value: bigint): number {
  return value > -SMALL && value < SMALL ? 64 : value.toString(16).length * 4;
}

export function isExact(value: Real): value is Rational {
  return value instanceof Rational;
}

export function signOf(value: Real): number {
  if (isExact(value)) return value.numerator < 0n ? -1 : Number(!value.isZero);
  return value.isZero() ? 0 : value.s;
}

const CONSTRUCTORS = new Map<number, Decimal.Constructor>();

export class Reals {
  private readonly Digits: Decimal.Constructor;

  constructor(
    readonly precision: number,
    readonly budget: Budget,
  ) {
    this.Digits = CONSTRUCTORS.get(precision) ?? Decimal.clone({ precision });
    CONSTRUCTORS.set(precision, this.Digits);
  }

  /** Whether exact arithmetic is affordable, given the parts that make the result's two sides. If so it is paid for. */
  private affords(top: readonly bigint[], bottom: readonly bigint[]): boolean {
    const [topBits, bottomBits] = [top, bottom].map((parts) => parts.reduce((bits, part) => bits + bitsOf(part), 0));
    const reduced = Math.min(topBits, bottomBits);
    if (topBits + bottomBits > 2 * MAX_INTEGER_BITS || reduced > MAX_FRACTION_BITS) return false;
    this.budget.spend(1 + (topBits + bottomBits) / 200 + reduced ** 2 / 10_000);
    return true;
  }

  approximate(value: Real): Decimal {
    if (!isExact(value)) return value;
    const [top, bottom] = [value.numerator, value.denominator].map((part) => {
      if (bitsOf(part) > MAX_FRACTION_BITS * 8) throw new TooLarge();
      this.budget.spend(bitsOf(part) / 20);
      return new this.Digits(part.toString());
    });
    if (Math.max(top.sd(), bottom.sd()) > this.precision / 2) throw new NeedsMoreDigits();
    return top.div(bottom);
  }

  /** Runs a function that sums a series. Both sides of a comparison mostly need the same ones, so each is run once. */
  private series(name: keyof typeof SERIES, x: Decimal): Real {
    if (this.precision > MAX_SERIES_PRECISION) throw new TooLarge();
    const key = `${name} ${this.precision} ${x}`;
    const known = this.budget.paidFor.get(key);
    this.budget.spend(known ? COSTS.divide : SERIES[name] * (this.precision / 64) ** 2);
    const result = known ?? this.compute(0, (Digits) => new Digits(x)[name]());
    this.budget.paidFor.set(key, result);
    return result;
  }

  /** Runs an algebraic operation. At 64 digits a tenth of its `cost` is work on the digits, which grows as their square. */
  private compute(cost: number, run: (Digits: Decimal.Constructor) => Decimal): Real {
    this.budget.spend(cost * (0.9 + 0.1 * (this.precision / 64) ** 2));
    const result = run(this.Digits);
    if (result.isNaN()) throw new Undefined();
    if (!result.isFinite() || Math.abs(result.e) > 1e14) throw new TooLarge();
    return result.isZero() ? ZERO : result;
  }

  /** Judges a result that is small beside the magnitude `exponent` (a power of ten) from which it came. */
  afterCancelling(result: Real, exponent: number): Real {
    if (isExact(result)) return result;
    const lost = exponent - result.e;
    if (lost > this.precision * 0.75) return ZERO;
    if (lost > this.precision / 8) throw new NeedsMoreDigits();
    return result;
  }

  add(a: Real, b: Real): Real {
    if (signOf(a) === 0 || signOf(b) === 0) return signOf(a) === 0 ? b : a;
    if (
      isExact(a) &&
      isExact(b) &&
      this.affords([a.numerator, b.numerator, a.denominator, b.denominator], [a.denominator, b.denominator])
    )
      return a.plus(b);
    const x = this.approximate(a);
    const y = this.approximate(b);
    // The smaller term would otherwise be rounded away, or taken for noise.
    if (Math.abs(x.e - y.e) > this.precision / 4) throw new NeedsMoreDigits();
    return this.afterCancelling(
      this.compute(COSTS.add, () => x.plus(y)),
      Math.max(x.e, y.e),
    );
  }

  subtract(a: Real, b: Real): Real {
    return this.add(a, b.negated());
  }

  multiply(a: Real, b: Real): Real {
    if (signOf(a) === 0 || signOf(b) === 0) return ZERO;
    if (isExact(a) && isExact(b) && this.affords([a.numerator, b.numerator], [a.denominator, b.denominator]))
      return a.times(b);
    return this.compute(COSTS.multiply, () => this.approximate(a).times(this.approximate(b)));
  }

  divide(a: Real, b: Real): Real {
    if (signOf(b) === 0) throw new Undefined();
    if (signOf(a) === 0) return ZERO;
    if (isExact(a) && isExact(b) && this.affords([a.numerator, b.denominator], [a.denominator, b.numerator]))
      return a.over(b);
    return this.compute(COSTS.divide, () => this.approximate(a).div(this.approximate(b)));
  }

  /** The integer that a value is, if it is one. */
  integerOf(value: Real): bigint | undefined {
    if (isExact(value)) return value.isInteger ? value.numerator : undefined;
    if (value.e > this.precision / 4 || value.e < -1) return undefined;
    const nearest = BigInt(value.toFixed(0));
    return signOf(this.subtract(value, Rational.of(nearest))) === 0 ? nearest : undefined;
  }

  floor(value: Real): Rational {
    const integer = this.integerOf(value);
    if (integer !== undefined) return Rational.of(integer);
    if (isExact(value)) return Rational.of(value.numerator / value.denominator - (value.numerator < 0n ? 1n : 0n));
    if (value.e > this.precision / 4) throw new NeedsMoreDigits();
    return Rational.of(BigInt(value.floor().toFixed(0)));
  }

  /** `base` to an integer power. */
  raise(base: Real, exponent: bigint): Real {
    if (exponent < 0n) return this.divide(ONE, this.raise(base, -exponent));
    if (exponent === 0n || signOf(base) === 0) return exponent === 0n ? ONE : ZERO;
    if (isExact(base)) {
      if (base.isInteger && base.numerator ** 2n === 1n) return exponent % 2n === 0n ? ONE : base;
      const [top, bottom] = [base.numerator, base.denominator].map(
        (part) => Math.min(bitsOf(part), Math.log2(Math.abs(Number(part)))) * Number(exponent),
      );
      if (Math.max(top, bottom) <= MAX_INTEGER_BITS && Math.min(top, bottom) <= MAX_FRACTION_BITS) {
        this.budget.spend(1 + (top + bottom) / 100 + Math.min(top, bottom) ** 2 / 10_000);
        return Rational.of(base.numerator ** exponent, base.denominator ** exponent);
      }
    }
    if (exponent > 10n ** 12n) throw new TooLarge();
    const x = this.approximate(base);
    if (Math.abs(x.e) * Number(exponent) > 1e14) throw new TooLarge();
    return this.compute(8 * Math.log2(Number(exponent) + 1), () => x.pow(exponent.toString()));
  }

  /** The `index`th root of a value that is not negative. Exact where the root is rational and small. */
  root(value: Real, index: bigint): Real {
    if (signOf(value) === 0 || index === 1n) return value;
    if (isExact(value) && index <= 64n && bitsOf(value.numerator) + bitsOf(value.denominator) <= 128) {
      const [top, bottom] = [value.numerator, value.denominator].map((part) =>
        BigInt(Math.round(Number(part) ** (1 / Number(index)))),
      );
      if (top ** index === value.numerator && bottom ** index === value.denominator) return Rational.of(top, bottom);
    }
    const x = this.approximate(value);
    if (index === 2n) return this.compute(COSTS.squareRoot, (Digits) => squareRoot(x, Digits));
    if (index === 3n) return this.series("cbrt", x);
    return this.exp(this.divide(this.ln(x), Rational.of(index)));
  }

  pi(): Real {
    return this.series("acos", new this.Digits(-1));
  }

  /** Prepares a function's argument. A tiny or huge one changes the result only in digits that are not carried. */
  private argument(value: Real): Decimal {
    const x = this.approximate(value);
    if (Math.abs(x.e) > this.precision / 8) throw new NeedsMoreDigits();
    return x;
  }

  exp(value: Real): Real {
    if (signOf(value) === 0) return ONE;
    const x = this.argument(value);
    if (x.e > 12) throw new TooLarge();
    return this.series("exp", x);
  }

  /** Of a positive value. */
  ln(value: Real): Real {
    if (signOf(value) === 0) throw new Undefined();
    return this.afterCancelling(this.series("ln", this.approximate(value)), 0);
  }

  wave(name: "sin" | "cos", value: Real): Real {
    if (signOf(value) === 0) return name === "sin" ? ZERO : ONE;
    const x = this.argument(value);
    return this.afterCancelling(this.series(name, x), Math.min(0, x.e));
  }

  arctan(value: Real): Real {
    return signOf(value) === 0 ? ZERO : this.series("atan", this.argument(value));
  }
}
