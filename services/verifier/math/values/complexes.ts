/** Complex arithmetic and the elementary functions, over `Reals`. */
import { Rational } from "../../../../shared/util/rational.js";
import { isExact, ONE, type Real, type Reals, signOf, TooLarge, Undefined, ZERO } from "./reals.js";

export interface Complex {
  re: Real;
  im: Real;
}

const MAX_FACTORIAL = 20_000n;
const TWO = Rational.of(2);

export function real(re: Real): Complex {
  return { re, im: ZERO };
}

export function isReal({ im }: Complex): boolean {
  return signOf(im) === 0;
}

export function isZero(value: Complex): boolean {
  return isReal(value) && signOf(value.re) === 0;
}

export function negate({ re, im }: Complex): Complex {
  return { re: re.negated(), im: im.negated() };
}

export class Complexes {
  /** Counts the roots and logarithms of negative numbers, which have no real value. */
  excursions = 0;

  constructor(readonly reals: Reals) {}

  add(a: Complex, b: Complex): Complex {
    return { re: this.reals.add(a.re, b.re), im: this.reals.add(a.im, b.im) };
  }

  multiply(a: Complex, b: Complex): Complex {
    const { reals } = this;
    return {
      re: reals.subtract(reals.multiply(a.re, b.re), reals.multiply(a.im, b.im)),
      im: reals.add(reals.multiply(a.re, b.im), reals.multiply(a.im, b.re)),
    };
  }

  private squaredSize({ re, im }: Complex): Real {
    return this.reals.add(this.reals.multiply(re, re), this.reals.multiply(im, im));
  }

  divide(a: Complex, b: Complex): Complex {
    const [top, bottom] = isReal(b)
      ? [a, b.re]
      : [this.multiply(a, { re: b.re, im: b.im.negated() }), this.squaredSize(b)];
    return { re: this.reals.divide(top.re, bottom), im: this.reals.divide(top.im, bottom) };
  }

  size(value: Complex): Real {
    if (isReal(value)) return signOf(value.re) < 0 ? value.re.negated() : value.re;
    return this.reals.root(this.squaredSize(value), 2n);
  }

  private angle({ re, im }: Complex): Real {
    const { reals } = this;
    const halfTurn = signOf(im) < 0 ? reals.pi().negated() : reals.pi();
    if (signOf(re) === 0) return reals.divide(halfTurn, TWO);
    return reals.add(reals.arctan(reals.divide(im, re)), signOf(re) < 0 ? halfTurn : ZERO);
  }

  exp({ re, im }: Complex): Complex {
    return this.multiply(real(this.reals.exp(re)), { re: this.reals.wave("cos", im), im: this.reals.wave("sin", im) });
  }

  ln(value: Complex): Complex {
    if (isReal(value) && signOf(value.re) < 0) this.excursions++;
    return { re: this.reals.ln(this.size(value)), im: this.angle(value) };
  }

  private raise(base: Complex, exponent: bigint): Complex {
    if (isReal(base)) return real(this.reals.raise(base.re, exponent));
    if (exponent < 0n) return this.divide(real(ONE), this.raise(base, -exponent));
    if (exponent > 2n ** 64n) throw new TooLarge();
    let result = real(ONE);
    for (const bit of exponent.toString(2)) {
      result = this.multiply(result, result);
      if (bit === "1") result = this.multiply(result, base);
    }
    return result;
  }

  /** An odd root of a negative number is the real one, as at school. Anything else takes the principal value. */
  power(base: Complex, exponent: Complex): Complex {
    const { re: ratio } = exponent;
    if (isReal(exponent) && isExact(ratio)) {
      if (ratio.isInteger) return this.raise(base, ratio.numerator);
      const negative = signOf(base.re) < 0;
      if (isReal(base) && (!negative || ratio.denominator % 2n === 1n || ratio.denominator === 2n)) {
        const root = this.reals.root(this.size(base), ratio.denominator);
        const imaginary = negative && ratio.denominator === 2n;
        if (imaginary) this.excursions++;
        return this.raise(imaginary ? { re: ZERO, im: root } : real(negative ? root.negated() : root), ratio.numerator);
      }
    }
    return isZero(base) && signOf(ratio) > 0 ? base : this.exp(this.multiply(exponent, this.ln(base)));
  }

  /** For functions that are offered on real numbers only. */
  realPart(value: Complex): Real {
    if (!isReal(value)) throw new Undefined();
    return value.re;
  }

  private naturalOf(value: Complex): bigint {
    const integer = this.reals.integerOf(this.realPart(value));
    if (integer === undefined || integer < 0n) throw new Undefined();
    return integer;
  }

  /** `top · (top - 1) · …`, with `count` factors. */
  private falling(top: bigint, count: bigint): bigint {
    if (count > MAX_FACTORIAL || top > 2n ** 64n) throw new TooLarge();
    this.reals.budget.spend(1 + Number(count) / 4);
    const half = count / 2n;
    return count <= 1n ? top ** count : this.falling(top, half) * this.falling(top - half, count - half);
  }

  factorial(value: Complex): Complex {
    const count = this.naturalOf(value);
    return real(Rational.of(this.falling(count, count)));
  }

  doubleFactorial(value: Complex): Complex {
    // (-1)!! is 1, as formulas with (2n - 1)!! need.
    const top = this.naturalOf(this.add(value, real(ONE))) - 1n;
    const half = (top + 1n) / 2n;
    const even = 2n ** (half > MAX_FACTORIAL ? 0n : half) * this.falling(half, half);
    return real(Rational.of(top % 2n === 0n ? even : this.falling(2n * half, 2n * half) / even));
  }

  binomial(total: Complex, chosen: Complex): Complex {
    const n = this.naturalOf(total);
    const k = this.naturalOf(chosen);
    const fewer = 2n * k > n ? n - k : k;
    return real(fewer < 0n ? ZERO : Rational.of(this.falling(n, fewer) / this.falling(fewer, fewer)));
  }

  arcsin(value: Complex): Complex {
    const { reals } = this;
    const x = this.realPart(value);
    const square = reals.subtract(ONE, reals.multiply(x, x));
    if (signOf(square) < 0) throw new Undefined();
    return real(this.angle({ re: reals.root(square, 2n), im: x }));
  }
}
