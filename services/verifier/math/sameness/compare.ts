/** Decides whether an answer's tree says what the gold answer's does. */
import { exactly, readNumber } from "./numbers.js";
import { sameRealSet } from "./real-sets.js";
import { assignmentOf, sameName, sameRelation } from "./relations.js";
import type { Scalars } from "./scalars.js";
import { bare, contains, identical, isScalar, isSymbol, type Node, type NodeOf, operation } from "./tree.js";

interface Amount {
  value: Node;
  /** "" if none is named. */
  unit: string;
}

/** Separates a number from its unit, with `%` and `°` as units. */
function amountOf(written: Node): Amount {
  const node = bare(written);
  if (node.kind === "quantity") {
    const inner = amountOf(node.amount);
    return { value: inner.value, unit: inner.unit || node.unit };
  }
  if (node.kind !== "operation") return { value: node, unit: "" };
  if (node.name === "percent" || node.name === "degrees")
    return { value: bare(node.operands[0]), unit: node.name === "percent" ? "%" : "°" };
  const [top, bottom] = node.operands;
  const numerator = node.name === "div" && bare(bottom).kind === "number" ? amountOf(top) : undefined;
  if (numerator?.unit) return { value: operation("div", numerator.value, bottom), unit: numerator.unit };
  // The sign binds to the last factor, but belongs to the whole of -5% or 100/3 %.
  const last =
    ["neg", "mul"].includes(node.name) || (node.name === "div" && node.operands[0].kind === "number")
      ? amountOf(node.operands[node.operands.length - 1])
      : undefined;
  const isSole = !node.operands
    .slice(0, -1)
    .some((operand) =>
      contains(
        operand,
        (inner) => inner.kind === "operation" && (inner.name === "percent" || inner.name === "degrees"),
      ),
    );
  return last?.unit && isSole
    ? { value: operation(node.name, ...node.operands.slice(0, -1), last.value), unit: last.unit }
    : { value: node, unit: "" };
}

function minutesOf({ hour, minute, half }: NodeOf<"time">): number {
  return (half ? (hour % 12) + (half === "pm" ? 12 : 0) : hour % 24) * 60 + minute;
}

function ratioTerms(node: Node): Node[] | undefined {
  if (node.kind === "time") return node.half || node.second ? undefined : [exactly(node.hour), exactly(node.minute)];
  return node.kind === "ratio" ? node.terms : isScalar(node) ? [node, exactly(1)] : undefined;
}

/** The entries of a tuple, or of a matrix with one row or one column. */
function vectorEntries(node: Node): Node[] | undefined {
  if (node.kind === "brackets")
    return node.ends === "()" || node.ends === "⟨⟩" || (node.ends === "[]" && node.items.length > 2)
      ? node.items
      : undefined;
  return node.kind === "matrix" && (node.rows.length === 1 || node.rows.every((row) => row.length === 1))
    ? node.rows.flat()
    : undefined;
}

/** `x = 1, y = 2` names the coordinates of one solution. They are put in order where their names have one. */
function coordinatesOf(node: Node): Node[] | undefined {
  if (node.kind !== "list" || node.joiner === "or") return undefined;
  const names = node.items
    .map((item) => assignmentOf(item)?.name)
    .map((name) => (name?.kind === "symbol" ? name.name : ""));
  if (names.includes("") || new Set(names).size < names.length) return undefined;
  const alphabetical = [/^[xyz]$/, /^[a-e]$/, /^[a-z]_\d$/].some((family) => names.every((name) => family.test(name)));
  return alphabetical ? names.toSorted().map((name) => node.items[names.indexOf(name)]) : node.items;
}

/** x₁ = 1, x₂ = 2 are two roots, in no order. */
function isNumberedRoots(node: NodeOf<"list">): boolean {
  return node.items.every((item) => {
    const name = assignmentOf(item)?.name;
    return name?.kind === "symbol" && /_\d$/.test(name.name);
  });
}

export class Comparison {
  constructor(private readonly scalars: Scalars) {}

  same(writtenGold: Node, writtenAnswer: Node): boolean {
    const [gold, answer] = [bare(writtenGold), bare(writtenAnswer)];
    if (identical(gold, answer)) return true;
    const [goldAmount, answerAmount] = [amountOf(gold), amountOf(answer)];
    if (isScalar(goldAmount.value) && isScalar(answerAmount.value)) return this.sameAmount(goldAmount, answerAmount);
    if (gold.kind === "quantity" || answer.kind === "quantity") {
      return (
        (!goldAmount.unit || !answerAmount.unit || goldAmount.unit === answerAmount.unit) &&
        this.same(goldAmount.value, answerAmount.value)
      );
    }
    return (
      this.sameStatement(gold, answer) ||
      this.sameCollection(gold, answer) ||
      this.sameNotation(gold, answer) ||
      sameRealSet(gold, answer, this.scalars) === true
    );
  }

  /** A unit may be left out, but two units must agree. */
  private sameAmount(a: Amount, b: Amount): boolean {
    const { scalars } = this;
    const hasPi = ({ value }: Amount): boolean => contains(value, (node) => isSymbol(node, "π"));
    // A bare multiple of π is in radians, so there the degree sign is not one to leave out.
    const mayOmit = (!a.unit || !b.unit) && !([a.unit, b.unit].includes("°") && hasPi(a));
    if ((mayOmit || a.unit === b.unit) && scalars.equal(a.value, b.value)) return true;
    const converts = (marked: Amount, plain: Amount): boolean => {
      if (marked.unit === "%")
        return (
          !plain.unit &&
          (scalars.equal(operation("percent", marked.value), plain.value) ||
            scalars.equal(marked.value, operation("mul", plain.value, exactly(100))))
        );
      const isRadians = plain.unit === "rad" || (!plain.unit && hasPi(plain));
      if (marked.unit === "°") return isRadians && scalars.equal(operation("degrees", marked.value), plain.value);
      return false;
    };
    return converts(a, b) || converts(b, a);
  }

  private inOrder(gold: readonly Node[] | undefined, answer: readonly Node[] | undefined): boolean {
    return (
      gold !== undefined &&
      gold.length === answer?.length &&
      gold.every((item, index) => this.same(item, answer[index]))
    );
  }

  /** Pairs every item with one of the other's. Matching is not transitive (25, 25%, 0.25), so a pair may be undone. */
  private inAnyOrder(gold: readonly Node[], answer: readonly Node[]): boolean {
    if (gold.length !== answer.length) return false;
    const partnerOf = new Map<number, Node>();
    const place = (item: Node, tried: Set<number>): boolean =>
      answer.some((candidate, index) => {
        if (tried.has(index) || !this.same(item, candidate)) return false;
        tried.add(index);
        const displaced = partnerOf.get(index);
        return (!displaced || place(displaced, tried)) && Boolean(partnerOf.set(index, item));
      });
    return gold.every((item) => place(item, new Set()));
  }

  private sameStatement(gold: Node, answer: Node): boolean {
    if (gold.kind === "relation" && answer.kind === "relation" && sameRelation(gold, answer, this.scalars)) return true;
    const [ours, theirs] = [assignmentOf(gold), assignmentOf(answer)];
    if (!ours && !theirs) return this.sameMembership(gold, answer);
    if (ours?.name && theirs?.name && !sameName(ours.name, theirs.name, this.scalars)) return false;
    // x + y = 5 is an equation to be given whole, unless the answer is an equation too.
    const isEquation = ours?.name?.kind === "operation" && ours.name.name === "add";
    if (
      (isEquation && !theirs?.name) ||
      (!ours && gold.kind === "relation") ||
      (!theirs && answer.kind === "relation" && answer.comparators[0] !== "∈")
    )
      return false;
    const isNear = (estimate: Node): boolean =>
      this.scalars.near(amountOf(theirs?.values[0] ?? answer).value, amountOf(estimate).value) ||
      this.same(gold, estimate);
    if (theirs && !theirs.estimates.every(isNear)) return false;
    return (theirs?.values ?? [answer]).every((value) => this.same(ours?.values[0] ?? gold, value));
  }

  /** `x ∈ S` says what `S` does. */
  private sameMembership(gold: Node, answer: Node): boolean {
    const [ours, theirs] = [gold, answer].map((node) =>
      node.kind === "relation" && node.comparators.join() === "∈" ? node.sides : undefined,
    );
    if (!(ours || theirs) || (ours && theirs && !identical(ours[0], theirs[0]))) return false;
    return this.same(ours?.[1] ?? gold, theirs?.[1] ?? answer);
  }

  private sameCollection(gold: Node, answer: Node): boolean {
    if (gold.kind === "matrix" && answer.kind === "matrix") {
      return (
        gold.rows.length === answer.rows.length &&
        gold.rows.every((row, index) => this.inOrder(row, answer.rows[index]))
      );
    }
    if (gold.kind === "brackets" && answer.kind === "brackets" && gold.ends === answer.ends)
      return this.inOrder(gold.items, answer.items);
    if (gold.kind === "setOperation" && answer.kind === "setOperation" && gold.operator === answer.operator) {
      return gold.operator === "∖"
        ? this.inOrder(gold.operands, answer.operands)
        : this.inAnyOrder(gold.operands, answer.operands);
    }
    const [goldEntries, answerEntries] = [vectorEntries(gold), vectorEntries(answer)];
    if (goldEntries || answerEntries) {
      // A tuple's brackets may be left off, unless it may be an interval or "or" makes a choice of it.
      const unbracketed =
        answer.kind === "list" && answer.joiner !== "or" && !contains(gold, (node) => isSymbol(node, "∞"))
          ? answer.items
          : undefined;
      const isSquarePair = (node: Node): boolean => node.kind === "brackets" && node.ends === "[]";
      const listed = (node: Node, other: Node): Node[] | undefined =>
        isSquarePair(node) && other.kind === "matrix" ? (node as NodeOf<"brackets">).items : coordinatesOf(node);
      if (this.inOrder(goldEntries ?? listed(gold, answer), answerEntries ?? listed(answer, gold) ?? unbracketed))
        return true;
    }
    return this.sameMembers(gold, answer);
  }

  private sameMembers(gold: Node, answer: Node): boolean {
    if (gold.kind === "set" || answer.kind === "set") {
      const [ours, theirs] = [gold, answer].map((node) =>
        node.kind === "set" || node.kind === "list" ? node.items : [node],
      );
      return (
        ours.every((item) => theirs.some((other) => this.same(item, other))) &&
        theirs.every((other) => ours.some((item) => this.same(item, other)))
      );
    }
    if (gold.kind !== "list" || answer.kind !== "list") return false;
    const [goldCoordinates, answerCoordinates] = [gold, answer].map((list) =>
      isNumberedRoots(list) ? undefined : coordinatesOf(list),
    );
    if (goldCoordinates && !answerCoordinates)
      return answer.joiner !== "or" && this.inOrder(goldCoordinates, answer.items);
    const areConditions = [gold, answer].every((list) =>
      list.items.every((item) => item.kind === "relation" && !assignmentOf(item)),
    );
    // Whether conditions are joined by "and" or "or" matters, and their real sets will tell.
    if (areConditions && gold.joiner !== answer.joiner && [gold.joiner, answer.joiner].includes("or")) return false;
    const unnamed = (list: NodeOf<"list">): Node[] =>
      isNumberedRoots(list) ? list.items.map((item) => assignmentOf(item)?.values[0] ?? item) : list.items;
    return this.inAnyOrder(unnamed(gold), unnamed(answer));
  }

  private sameNotation(gold: Node, answer: Node): boolean {
    if (gold.kind === "time" && answer.kind === "time") {
      const gainsHalf = !gold.half && gold.hour <= 12 && gold.hour === answer.hour && gold.minute === answer.minute;
      return gold.second === answer.second && (gainsHalf || minutesOf(gold) === minutesOf(answer));
    }
    if (answer.kind === "numeral")
      return answer.base === 10 && /^\d+$/.test(answer.digits) && identical(gold, readNumber(answer.digits));
    // A time such as 3:10 may be a ratio, but 12:10 is not the number 1.2.
    const isRatio = (node: Node, other: Node): boolean =>
      node.kind === "ratio" || (node.kind === "time" && other.kind === "operation");
    if (!isRatio(gold, answer) && !isRatio(answer, gold)) return false;
    const [ours, theirs] = [ratioTerms(gold), ratioTerms(answer)];
    if (!ours || ours.length !== theirs?.length || ![...ours, ...theirs].every(isScalar)) return false;
    const relative = (terms: Node[]): Node[] =>
      terms.slice(0, -1).map((term) => operation("div", term, terms[terms.length - 1]));
    return this.inOrder(relative(ours), relative(theirs));
  }
}
