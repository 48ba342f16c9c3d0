/** Decides whether expressions are equal: constants by their values, and the rest at sample points. */
import { Random } from "../../../shared/random.js";
import { Rational } from "../../../shared/rational.js";
import { type Complex, Complexes, isReal, isZero, negate, real } from "./complexes.js";
import { evaluate, type Variables } from "./evaluate.js";
import { asWrittenDecimal } from "./numbers.js";
import { Budget, isExact, NeedsMoreDigits, ONE, Reals, signOf, TooLarge, Undefined } from "./reals.js";
import { bare, contains, hasVariable, identical, isSymbol, type Node, operation } from "./tree.js";

const PRECISIONS = [64, 160, 400];

/**
 * Where variables are sampled. Both signs and several sizes tell `|x-5|` from `5-x`, and whole
 * numbers give `n!` and `(-1)^n` a value.
 */
const REGIONS: readonly ((random: Random) => Rational)[] = [
  (random) => Rational.of(random.integer(1100, 2900), 1009n),
  (random) => Rational.of(random.integer(100, 900), 1009n),
  (random) => Rational.of(-random.integer(100, 900), 1009n),
  (random) => Rational.of(random.integer(3100, 9000) * random.pick([1, -1]), 1009n),
  (random) => Rational.of(random.integer(2, 7) * 2),
  (random) => Rational.of(random.integer(2, 7) * 2 + 1),
  (random) => Rational.of(-random.integer(110_000, 190_000), 1009n),
  (random) => Rational.of(random.integer(110_000, 190_000), 1009n),
];
/** After the regions, each variable takes a region of its own, which mixes signs between variables. */
const MIXED_POINTS = 4;
const MIN_POINTS = 2;

function pointAt(index: number): Variables {
  return (name) => {
    const random = new Random("point", index, name);
    return (REGIONS[index] ?? REGIONS[random.integer(0, 3)])(random);
  };
}

/** 1 or -1 for an infinity, and otherwise 0. */
export function infinitySign(expression: Node): number {
  const node = bare(expression);
  if (node.kind === "operation" && node.name === "neg") return -infinitySign(node.operands[0]) || 0;
  return Number(isSymbol(node, "∞"));
}

type Decision<Result> = (valueAt: (node: Node) => Complex, field: Complexes, variables: Variables) => Result;

/** The comparisons made for one answer. They share one budget, and throw `TooLarge` beyond it. */
export class Scalars {
  constructor(
    private readonly significantDigits: number,
    private readonly budget = new Budget(),
  ) {}

  /** Runs `decide` with as many digits as it turns out to need. */
  private at<Result>(point: number, decide: Decision<Result>): Result {
    for (const precision of PRECISIONS) {
      const field = new Complexes(new Reals(precision, this.budget));
      try {
        return decide((node) => evaluate(node, field, pointAt(point)), field, pointAt(point));
      } catch (error) {
        if (!(error instanceof NeedsMoreDigits)) throw error;
      }
    }
    throw new TooLarge();
  }

  private constant<Result>(decide: Decision<Result>): Result | undefined {
    try {
      return this.at(0, decide);
    } catch (error) {
      if (error instanceof Undefined) return undefined;
      throw error;
    }
  }

  /**
   * Whether `holds` at every point where it can be decided. Points that leave the real numbers
   * count only if there are no others, so `ln(x²)` is `2 ln x`, unless `everyPointCounts`.
   */
  private everywhere(holds: Decision<boolean>, everyPointCounts = false): boolean {
    let realPoints = 0;
    const complexVerdicts: boolean[] = [];
    for (let point = 0; point < REGIONS.length + MIXED_POINTS; point++) {
      try {
        const [verdict, stayedReal] = this.at(point, (valueAt, field, variables) => [
          holds(valueAt, field, variables),
          field.excursions === 0,
        ]);
        if ((stayedReal || everyPointCounts) && !verdict) return false;
        if (stayedReal) realPoints++;
        else complexVerdicts.push(verdict);
      } catch (error) {
        if (!(error instanceof Undefined || error instanceof TooLarge)) throw error;
        // Throws again if it was the budget that ran out, and not this point that was too large.
        this.budget.spend(0);
      }
    }
    return realPoints >= MIN_POINTS || (complexVerdicts.length >= MIN_POINTS && complexVerdicts.every(Boolean));
  }

  equal(a: Node, b: Node): boolean {
    this.budget.spend(2);
    if (identical(a, b)) return true;
    if (infinitySign(a) !== 0 || infinitySign(b) !== 0) return infinitySign(a) === infinitySign(b);
    const same: Decision<boolean> = (valueAt, field) => differsByNothing(valueAt(a), valueAt(b), field);
    // Whoever writes |x| cares about negative x, so `ln x` is not `ln |x|`.
    const hasSize = (node: Node): boolean =>
      contains(node, (inner) => inner.kind === "operation" && inner.name === "abs");
    if (hasVariable(a) || hasVariable(b)) return this.everywhere(same, hasSize(a) !== hasSize(b));
    return this.constant(same) === true || this.rounds(a, b) || this.rounds(b, a);
  }

  /** Whether `written` is a decimal, and is `other` rounded correctly to enough digits. */
  private rounds(written: Node, other: Node): boolean {
    const rounded = asWrittenDecimal(bare(written));
    // Another decimal, or an integer, could have been written exactly.
    if (!rounded || rounded.decimal.digits < this.significantDigits || asWrittenDecimal(bare(other))) return false;
    const verdict = this.constant((valueAt, field) => {
      const value = valueAt(other);
      if (!isReal(value) || (isExact(value.re) && value.re.isInteger && rounded.decimal.lastPlace.numerator === 1n))
        return false;
      const error = field.size(field.add(value, real(rounded.value.negated())));
      return signOf(field.reals.subtract(rounded.decimal.lastPlace.over(Rational.of(2)), error)) >= 0;
    });
    return verdict === true;
  }

  /** Whether `rough` is within 1% of `exact`, or is it rounded to the places shown. */
  near(exact: Node, rough: Node): boolean {
    const lastPlace = asWrittenDecimal(bare(rough))?.decimal.lastPlace ?? ONE;
    const bounds: Node[] = [
      operation("percent", operation("abs", exact)),
      { kind: "number", value: lastPlace.over(Rational.of(2)) },
    ];
    const error = operation("abs", operation("add", exact, operation("neg", rough)));
    return bounds.some((bound) => (this.order(error, bound) ?? 1) <= 0);
  }

  /** The value of a constant, if it is a fraction. */
  exactValue(node: Node): Rational | undefined {
    const value = this.constant((valueAt, field) => field.realPart(valueAt(node)));
    return value && isExact(value) ? value : undefined;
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
    return this.everywhere((valueAt, field, variables) => {
      const [x, y] = [valueAt(a), valueAt(b)];
      if (isZero(x) && isZero(y)) throw new Undefined();
      if (isZero(x) || isZero(y)) return false;
      const factor = field.divide(x, y);
      if (positive && signOf(factor.re) <= 0) return false;
      if (field.excursions === 0) anchor ??= variables;
      // The first factor is computed again each time, with the digits that this point is using.
      const first = anchor ?? pointAt(0);
      return differsByNothing(factor, field.divide(evaluate(a, field, first), evaluate(b, field, first)), field);
    });
  }
}

/** Values of very different sizes are told apart without subtracting, which would take many digits. */
function differsByNothing(a: Complex, b: Complex, { reals }: Complexes): boolean {
  return (["re", "im"] as const).every((part) => {
    const [x, y] = [a[part], b[part]];
    if (isExact(x) && isExact(y)) return x.equals(y);
    if (signOf(x) !== signOf(y) || Math.abs(reals.approximate(x).e - reals.approximate(y).e) > 1) return false;
    return signOf(reals.subtract(x, y)) === 0;
  });
}
