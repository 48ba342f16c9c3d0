/** Decides whether expressions are equal: constants by their values, and the rest at sample points. */
import { Rational } from "../../../../shared/util/rational.js";
import { asWrittenDecimal } from "../grammar/numbers.js";
import {
  bare,
  contains,
  difference,
  identical,
  isOperation,
  isSymbol,
  type Node,
  type NumberNode,
  operation,
} from "../tree.js";
import { hasVariable } from "../variables.js";
import { type Complex, Complexes, isReal, isZero, negate, real } from "./complexes.js";
import { evaluate } from "./evaluate.js";
import { FIRST_POINT, pointsFor, type Variables } from "./points.js";
import { Budget, isExact, NeedsMoreDigits, ONE, Reals, signOf, TooLarge, Undefined } from "./reals.js";

const PRECISIONS = [64, 160, 400, 1600, 6400];
/** A point that needs more digits than these is left out, since there are others. */
const PRECISIONS_AT_A_POINT = [64, 160];
/** Unless there are not enough others. */
const PRECISIONS_AT_NEED = [400];
const MIN_POINTS = 2;

/** 1 or -1 for an infinity, and otherwise 0. */
export function infinitySign(expression: Node): number {
  const node = bare(expression);
  if (node.kind === "operation" && node.name === "neg") return -infinitySign(node.operands[0]) || 0;
  return Number(isSymbol(node, "∞"));
}

type Decision<Result> = (valueAt: (node: Node) => Complex, field: Complexes, variables: Variables) => Result;

/** The comparisons made for one answer. They share one budget, and throw `TooLarge` beyond it. */
export class Scalars {
  /** Whether a comparison has failed for want of a value, and not on a difference. */
  metUndefined = false;

  constructor(
    private readonly significantDigits: number,
    readonly budget = new Budget(),
  ) {}

  /** Runs `decide` with as many digits as it turns out to need. */
  private at<Result>(variables: Variables, precisions: readonly number[], decide: Decision<Result>): Result {
    for (const precision of precisions) {
      const field = new Complexes(new Reals(precision, this.budget));
      try {
        return decide((node) => evaluate(node, field, variables), field, variables);
      } catch (error) {
        if (!(error instanceof NeedsMoreDigits)) throw error;
      }
    }
    throw new TooLarge();
  }

  private constant<Result>(decide: Decision<Result>): Result | undefined {
    try {
      return this.at(FIRST_POINT, PRECISIONS, decide);
    } catch (error) {
      if (!(error instanceof Undefined)) throw error;
      this.metUndefined = true;
      return undefined;
    }
  }

  /**
   * Whether `holds` at every point where it can be decided. Points that leave the real numbers
   * count only if there are no others, so `ln(x²)` is `2 ln x`, unless `everyPointCounts`.
   */
  private everywhere(points: readonly Variables[], holds: Decision<boolean>, everyPointCounts = false): boolean {
    let realPoints = 0;
    const complexVerdicts: boolean[] = [];
    let waiting = points;
    for (const precisions of [PRECISIONS_AT_A_POINT, PRECISIONS_AT_NEED]) {
      const tooFine: Variables[] = [];
      for (const point of waiting) {
        try {
          const { verdict, stayedReal } = this.at(point, precisions, (valueAt, field, variables) => ({
            verdict: holds(valueAt, field, variables),
            stayedReal: field.excursions === 0,
          }));
          if ((stayedReal || everyPointCounts) && !verdict) return false;
          if (stayedReal) realPoints++;
          else complexVerdicts.push(verdict);
        } catch (error) {
          if (!(error instanceof Undefined || error instanceof TooLarge)) throw error;
          // Throws again if it was the budget that ran out, and not this point that was too large.
          this.budget.spend(0);
          if (error instanceof TooLarge) tooFine.push(point);
        }
      }
      if (realPoints >= MIN_POINTS) return true;
      waiting = tooFine.slice(0, MIN_POINTS + 1);
    }
    if (complexVerdicts.length >= MIN_POINTS) return complexVerdicts.every(Boolean);
    this.metUndefined = true;
    return false;
  }

  equal(a: Node, b: Node): boolean {
    this.budget.spend(2);
    if (identical(a, b)) return true;
    if (infinitySign(a) !== 0 || infinitySign(b) !== 0) return infinitySign(a) === infinitySign(b);
    const same: Decision<boolean> = (valueAt, field) => differsByNothing(valueAt(a), valueAt(b), field);
    // Whoever writes |x| cares about negative x, so `ln x` is not `ln |x|`.
    const hasSize = (node: Node): boolean => contains(node, (inner) => isOperation(inner, "abs"));
    if (hasVariable(a) || hasVariable(b)) return this.everywhere(pointsFor(a, b), same, hasSize(a) !== hasSize(b));
    const { significantDigits } = this;
    return this.constant(same) === true || this.rounds(a, b, significantDigits) || this.rounds(b, a, significantDigits);
  }

  /** Whether `written` is a decimal of at least `digits` digits, and is `other` rounded correctly. */
  rounds(written: Node, other: Node, digits: number): boolean {
    const rounded = asWrittenDecimal(bare(written));
    // Another decimal, or an integer, could have been written exactly.
    if (!rounded || rounded.decimal.digits < digits || asWrittenDecimal(bare(other)) || hasVariable(other))
      return false;
    const verdict = this.constant((valueAt, field) => {
      const value = valueAt(other);
      const isWhole = isExact(value.re) && value.re.isInteger && rounded.decimal.lastPlace.numerator === 1n;
      return !isWhole && isWithinHalfAPlace(rounded, value, field);
    });
    return verdict === true;
  }

  /** Whether no decimal can write the constant, as none can 1/3 or π. */
  isEndless(node: Node): boolean {
    const denominator = this.exactValue(node)?.denominator;
    return denominator === undefined || 10n ** BigInt(denominator.toString(2).length) % denominator !== 0n;
  }

  /** Whether `rough` is `exact` rounded to the places shown, or to a whole number. */
  roundsCorrectly(rough: Node, exact: Node): boolean {
    const lastPlace = asWrittenDecimal(bare(rough))?.decimal.lastPlace ?? ONE;
    return this.isWithin({ kind: "number", value: lastPlace.over(Rational.of(2)) }, exact, rough);
  }

  private isWithin(bound: Node, a: Node, b: Node): boolean {
    return (this.order(operation("abs", difference(a, b)), bound) ?? 1) <= 0;
  }

  /** Whether `rough` is within 1% of `exact`, or is it rounded to the places shown. */
  near(exact: Node, rough: Node): boolean {
    return (
      this.roundsCorrectly(rough, exact) || this.isWithin(operation("percent", operation("abs", exact)), exact, rough)
    );
  }

  /** The value of a constant, if it is a fraction. */
  exactValue(node: Node): Rational | undefined {
    const value = this.constant((valueAt, field) => field.realPart(valueAt(node)));
    return value && isExact(value) ? value : undefined;
  }

  /** The whole number that a constant is, even one computed through π. */
  integerValue(node: Node): bigint | undefined {
    return this.constant((valueAt, field) => field.reals.integerOf(field.realPart(valueAt(node))));
  }

  /** The sign of `a - b`, or `undefined` unless both are real constants. */
  order(a: Node, b: Node): number | undefined {
    if (hasVariable(a) || hasVariable(b)) return undefined;
    if (infinitySign(a) !== 0 || infinitySign(b) !== 0) return Math.sign(infinitySign(a) - infinitySign(b));
    if (this.equal(a, b)) return 0;
    return this.constant((valueAt, field) => signOf(field.realPart(field.add(valueAt(a), negate(valueAt(b))))));
  }

  /** Whether `a` is `b` times a constant that is not zero, and with `positive` not negative either. */
  proportional(a: Node, b: Node, positive: boolean): boolean {
    let anchor: Variables | undefined;
    return this.everywhere(pointsFor(a, b), (valueAt, field, variables) => {
      const x = valueAt(a);
      const y = valueAt(b);
      if (isZero(x) && isZero(y)) throw new Undefined();
      if (isZero(x) || isZero(y)) return false;
      const factor = field.divide(x, y);
      if (positive && signOf(factor.re) <= 0) return false;
      if (field.excursions === 0) anchor ??= variables;
      // The first factor is computed again each time, with the digits that this point is using.
      const first = anchor ?? FIRST_POINT;
      return differsByNothing(factor, field.divide(evaluate(a, field, first), evaluate(b, field, first)), field);
    });
  }
}

function isWithinHalfAPlace(rounded: Required<NumberNode>, value: Complex, field: Complexes): boolean {
  if (!isReal(value)) return false;
  const error = field.size(field.add(value, real(rounded.value.negated())));
  return signOf(field.reals.subtract(rounded.decimal.lastPlace.over(Rational.of(2)), error)) >= 0;
}

/** Values of very different sizes are told apart without subtracting, which would take many digits. */
function differsByNothing(a: Complex, b: Complex, { reals }: Complexes): boolean {
  return (["re", "im"] as const).every((part) => {
    const x = a[part];
    const y = b[part];
    if (isExact(x) && isExact(y)) return x.equals(y);
    if (signOf(x) !== signOf(y) || Math.abs(reals.approximate(x).e - reals.approximate(y).e) > 1) return false;
    return signOf(reals.subtract(x, y)) === 0;
  });
}
