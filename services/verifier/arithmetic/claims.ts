/** Checks the equations of a piece of reasoning, exactly but for stated rounding. */
import { Rational } from "../../../shared/util/rational.js";
import { exactly } from "../math/grammar/numbers.js";
import { tryReading } from "../math/grammar/read.js";
import { difference, isScalar, type Node, operation } from "../math/tree.js";
import { Budget, TooLarge } from "../math/values/reals.js";
import { Scalars } from "../math/values/scalars.js";
import { measureOf } from "../math/vocabulary/units.js";
import { computes, type Equation, equationsIn } from "./equations.js";

/** Beyond this many digits a decimal was printed from a float, whose last ones are noise. */
const FLOAT_DIGITS = 14;
/** What a result that alone names a unit may have been converted by, as in "2 * 30 = 1 hour". */
const CONVERSIONS = [7, 12, 24, 60, 100, 1000];

export interface Claim {
  /** Without its words and spaces, so that a repeat is recognized. */
  text: string;
  holds: boolean;
  /** What the expression really is, if that is a fraction. */
  actual?: Rational;
}

function treeOf(text: string): Node | undefined {
  const tree = tryReading(text);
  return tree && isScalar(tree) ? tree : undefined;
}

/** Checks one completion's claims. They share a budget, and those beyond it are skipped. */
export class ClaimChecker {
  private readonly budget = new Budget();
  private readonly scalars = new Scalars(Infinity, this.budget);

  claimsIn(step: string): Claim[] {
    const claims: Claim[] = [];
    try {
      for (const equation of equationsIn(step)) claims.push(...this.checked(equation));
    } catch (error) {
      if (!(error instanceof TooLarge)) throw error;
    }
    return claims;
  }

  private checked(equation: Equation): Claim[] {
    this.budget.spend(50);
    const { left, right, rounded, mayBeRounded } = equation;
    const { scalars } = this;
    const a = treeOf(left.text);
    const b = treeOf(right.text);
    if (!a || !b || !(computes(left.text) || computes(right.text)) || left.text === right.text) return [];
    const text = `${left.text}=${right.text}`;
    const [value, written] = computes(left.text) ? [a, right.text] : [b, left.text];
    if (scalars.equal(a, b) || this.roundsTo(value, written, rounded)) return [{ text, holds: true }];
    if ((mayBeRounded && this.roundsTo(value, written, true)) || this.isLoose(equation, a, b)) return [];
    return [{ text, holds: false, actual: scalars.exactValue(value) }];
  }

  /**
   * A decimal may be rounded to the places shown. Where rounding is `stated` it may also be cut, and
   * an integer may be too, or be rounded to its trailing zeros.
   */
  private roundsTo(value: Node, written: string, stated: boolean): boolean {
    const [, whole, fraction = ""] = /^-?(\d*)(?:\.(\d+))?%?$/.exec(written) ?? [];
    const tree = treeOf(written);
    if (whole === undefined || !tree || (!stated && fraction === "")) return false;
    const places =
      Math.max(0, Math.min(fraction.length, FLOAT_DIGITS - whole.length)) + (written.endsWith("%") ? 2 : 0);
    const lastPlace = Rational.of(1n, 10n ** BigInt(places));
    const zeros = fraction === "" ? whole.length - whole.replace(/0{1,30}$/, "").length : 0;
    const error = operation("abs", difference(value, tree));
    const against = (bound: Rational): number => this.scalars.order(error, { kind: "number", value: bound }) ?? 1;
    return (
      against(lastPlace.times(Rational.of(10n ** BigInt(whole === "0" ? 0 : zeros), 2n))) <= 0 ||
      (stated && against(lastPlace) < 0)
    );
  }

  /** Whether a false equation is a loose way to write something that may be true. */
  private isLoose({ left, right, rounded }: Equation, a: Node, b: Node): boolean {
    const isScaledBy = (factor: number): boolean =>
      (["mul", "div"] as const)
        .map((name) => operation(name, a, exactly(factor)))
        .some((scaled) => this.scalars.equal(scaled, b) || this.roundsTo(scaled, right.text, rounded));
    const text = `${left.text}=${right.text}`;
    // "3 + 4 = 7 * 2" runs on, "0.25 * 100 = 25%" scales, and "80 + 25% = 100" takes a share of the other term.
    const opening = treeOf(/^-?[\d.]+/.exec(right.text)?.[0] ?? "");
    if (
      (opening && this.scalars.equal(a, opening)) ||
      (text.includes("%") && isScaledBy(100)) ||
      /[-+][\d.]+%/.test(text)
    )
      return true;

    // An operand printed from a float is already off.
    if (/\.\d{13}/.test(left.text)) return true;

    const [given, result] = [left, right].map(({ words }) =>
      words.flatMap((word) => word.split("/")).flatMap((word) => measureOf(word) ?? []),
    );
    const measures = [...given, ...result];
    const isByDozens = [...left.words, ...right.words].some((word) => /dozen/i.test(word));
    const mixesUnits = measures.some(
      (one) =>
        one.name === "¢" || measures.some((other) => one.dimension === other.dimension && one.name !== other.name),
    );
    return (
      isByDozens ||
      mixesUnits ||
      (given.length === 0 && result.some(({ dimension }) => dimension !== "money") && CONVERSIONS.some(isScaledBy))
    );
  }
}
