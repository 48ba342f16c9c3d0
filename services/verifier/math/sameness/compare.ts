/** Decides whether an answer's tree says what the gold answer's does. */
import { bare, childrenOf, formOf, identical, isScalar, mapChildren, type Node, sizeOf, symbol } from "../tree.js";
import type { Budget } from "../values/reals.js";
import { Scalars } from "../values/scalars.js";
import { renamed } from "../variables.js";
import { amountOf, sameAmount, sameDescription } from "./amounts.js";
import { sameCollection } from "./collections.js";
import type { Comparison, Tolerance } from "./comparison.js";
import { sameQualified } from "./conditions.js";
import { sameLabelled } from "./labels.js";
import { sameNotation } from "./notations.js";
import { sameRealSet } from "./real-sets.js";
import { sameStatement, withGoldArguments } from "./statements.js";

/** The comparisons made for one answer. They share one budget, and throw `TooLarge` beyond it. */
export class TreeComparison implements Comparison {
  readonly scalars: Scalars;

  constructor(
    readonly tolerance: Tolerance,
    budget?: Budget,
  ) {
    this.scalars = new Scalars(tolerance.significantDigits, budget);
  }

  same(writtenGold: Node, writtenAnswer: Node): boolean {
    this.scalars.budget.spend(2 * (sizeOf(writtenGold) + sizeOf(writtenAnswer)));
    const gold = bare(writtenGold);
    const answer = withGoldArguments(gold, bare(writtenAnswer));
    const either = (kind: Node["kind"]): boolean => gold.kind === kind || answer.kind === kind;
    if (identical(gold, answer)) return true;
    if (either("labelled")) return sameLabelled(this, gold, answer);
    if (either("builder")) return this.sameBuilder(gold, answer);
    if (either("qualified")) return sameQualified(this, gold, answer);

    const goldAmount = amountOf(gold);
    const answerAmount = amountOf(answer);
    if (isScalar(goldAmount.value) && isScalar(answerAmount.value)) return sameAmount(this, goldAmount, answerAmount);
    if (either("quantity") && !either("relation") && !either("set") && !either("ratio"))
      return sameDescription(this, goldAmount, answerAmount) && this.same(goldAmount.value, answerAmount.value);
    return (
      sameCollection(this, gold, answer) ||
      sameStatement(this, gold, answer) ||
      sameNotation(this, gold, answer) ||
      sameRealSet(gold, answer, this.scalars) ||
      this.sameShape(gold, answer)
    );
  }

  private sameBuilder(gold: Node, answer: Node): boolean {
    if (gold.kind === "builder" && answer.kind === "builder") {
      const swapped = new Map([
        [gold.variable, answer.variable],
        [answer.variable, gold.variable],
      ]);
      return this.same(gold.body, renamed(answer.body, swapped));
    }
    const bodyOf = (node: Node): Node => (node.kind === "builder" ? node.body : node);
    return this.same(bodyOf(gold), bodyOf(answer));
  }

  /** What no rule knows more of is the same if it is built alike, from parts that are the same. */
  private sameShape(gold: Node, answer: Node): boolean {
    if (!["operation", "binder", "relation", "prose"].includes(gold.kind) || gold.kind !== answer.kind) return false;
    const shapeOf = (node: Node): string => formOf(mapChildren(node, () => symbol("")));
    if (shapeOf(gold) !== shapeOf(answer)) return false;
    // Two sums with the same value may still be two answers, as 64 + 36 = 100 and 99 + 1 = 100 are.
    if (gold.kind === "relation" && gold.sides.every(isScalar)) {
      return childrenOf(answer).every((side, index) => formOf(side) === formOf(gold.sides[index]));
    }
    return this.inOrder(childrenOf(gold), childrenOf(answer));
  }

  inOrder(gold: readonly Node[] | undefined, answer: readonly Node[] | undefined): boolean {
    return (
      gold !== undefined &&
      gold.length === answer?.length &&
      gold.every((item, index) => this.same(item, answer[index]))
    );
  }

  /** Pairs every item with one of the other's. Matching is not transitive (25, 25%, 0.25), so a pair may be undone. */
  inAnyOrder(gold: readonly Node[], answer: readonly Node[]): boolean {
    if (gold.length !== answer.length) return false;
    const partnerOf = new Map<number, Node>();
    const place = (item: Node, tried: Set<number>): boolean =>
      answer.some((candidate, index) => {
        if (tried.has(index) || !this.same(item, candidate)) return false;
        tried.add(index);
        const displaced = partnerOf.get(index);
        if (displaced && !place(displaced, tried)) return false;
        partnerOf.set(index, item);
        return true;
      });
    return gold.every((item) => place(item, new Set()));
  }
}
