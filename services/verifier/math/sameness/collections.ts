/** Lists, sets, tuples and matrices. */
import { DOTS } from "../grammar/lists.js";
import { formOf, identical, isVariable, type Node, type NodeOf, relation } from "../tree.js";
import { mentions } from "../variables.js";
import { TRUTH_WORDS } from "../vocabulary/sentences.js";
import { amountOf } from "./amounts.js";
import type { Comparison } from "./comparison.js";
import { isOfEquation } from "./names.js";
import { statementOf } from "./statements.js";

/** Names whose order goes without saying. */
const ALPHABETS = [/^[xyz]$/, /^[a-e]$/, /^\p{L}_\d$/u];
const NUMBERED_ROOT = /^[xyztλ]_\d$/;
const NUMBERED_CASE = /^(?:sequence|case|root|set|pair|option|possibility)? ?\d$/;

/** The entries of a tuple, or of a matrix with one row or one column. */
function vectorEntries(node: Node): Node[] | undefined {
  if (node.kind === "brackets") {
    const isVector = node.ends === "()" || node.ends === "⟨⟩" || (node.ends === "[]" && node.items.length > 2);
    return isVector ? node.items : undefined;
  }
  // A point with its name, as in P(2, -3).
  if (node.kind === "call") return /^[A-Z]$/.test(node.name) && node.operands.length > 1 ? node.operands : undefined;
  const isLine = node.kind === "matrix" && (node.rows.length === 1 || node.rows.every((row) => row.length === 1));
  return isLine ? node.rows.flat() : undefined;
}

/** What an item gives the value of, by a name, a label or a unit, or "". */
function subjectOf(item: Node): string {
  if (item.kind === "labelled") return item.label.words.join(" ");
  if (item.kind === "qualified") return subjectOf(item.claim);
  const [name] = statementOf(item)?.names ?? [];
  if (name) return isVariable(name) ? name.name : formOf(name);
  const { unit, words } = amountOf(item);
  return unit + words.join(" ");
}

/** `(x, y) = (1, 2)` as `x = 1` and `y = 2`. */
function equationsOf(node: Node): Node[] | undefined {
  const statement = statementOf(node);
  const names = statement?.names.length === 1 ? vectorEntries(statement.names[0]) : undefined;
  const values = statement?.working.length === 0 ? vectorEntries(statement.value) : undefined;
  if (!names || names.length !== values?.length) return undefined;
  return names.map((name, index) => relation(name, "=", values[index]));
}

/** The items of one solution that each have a name of their own, put in order where their names have one. */
export function coordinatesOf(node: Node): Node[] | undefined {
  const items = node.kind === "list" && node.joiner !== "or" ? node.items : equationsOf(node);
  const subjects = items?.map(subjectOf) ?? [];
  if (!items || subjects.includes("") || new Set(subjects).size < subjects.length) return undefined;
  const hasOrder = ALPHABETS.some((alphabet) => subjects.every((subject) => alphabet.test(subject)));
  return hasOrder ? subjects.toSorted().map((subject) => items[subjects.indexOf(subject)]) : items;
}

/** Among several, any label is only a name, as in "Ann: 3, Bob: 4". */
function withoutLabel(item: Node): Node {
  return item.kind === "labelled" && item.label.isSubject && item.value.kind !== "words" ? item.value : item;
}

/** `x₁ = 1, x₂ = 2` are two roots, and "Case 1: …, Case 2: …" two cases. They have no order. */
function withoutNumbering(items: readonly Node[]): Node[] | undefined {
  const subjects = items.map(subjectOf);
  const areDistinct = new Set(subjects).size === subjects.length;
  if (areDistinct && subjects.every((subject) => NUMBERED_ROOT.test(subject) && subject[0] === subjects[0][0]))
    return items.map((item) => statementOf(item)?.value ?? item);
  const labelled = items.filter((item) => item.kind === "labelled");
  const areCases = labelled.length > 1 && labelled.every((item) => NUMBERED_CASE.test(subjectOf(item)));
  return areCases ? items.map(withoutLabel) : undefined;
}

/** For a minimum and a maximum, the sign of the first less the second. */
function orderOfExtremes({ scalars }: Comparison, items: readonly Node[]): number | undefined {
  const [least, greatest] = ["min", "max"].map((subject) => items.find((item) => subjectOf(item) === subject));
  return items.length === 2 && least && greatest
    ? scalars.order(withoutLabel(least), withoutLabel(greatest))
    : undefined;
}

/** `b < a < c` is answered by `b, a, c`. */
function isRanking(gold: Node, answer: Node): boolean {
  if (gold.kind !== "relation" || answer.kind !== "list" || answer.joiner !== ",") return false;
  const isStrict = /^(?:<<+|>>+)$/.test(gold.comparators.join(""));
  return isStrict && gold.sides.every(isVariable) && gold.sides.map(formOf).join() === answer.items.map(formOf).join();
}

/** The general case of a formula whose other cases only cover the first few values, as in "0 if n = 1, 3 if n ≥ 2". */
function generalCase(node: Node): Node | undefined {
  const signOf = (item: Node): string => {
    const [condition, ...others] = item.kind === "qualified" ? item.conditions : [];
    const isOnConstant = condition?.kind === "relation" && condition.sides[1].kind === "number";
    return isOnConstant && others.length === 0 ? condition.comparators.join() : "";
  };
  const general = node.kind === "list" ? node.items.filter((item) => signOf(item) !== "=") : [];
  return general.length === 1 && /^[≥>]$/.test(signOf(general[0])) ? general[0] : undefined;
}

function sameNamedItems(comparison: Comparison, gold: Node, answer: Node): boolean {
  const ours = coordinatesOf(gold);
  const theirs = coordinatesOf(answer);
  if (ours && theirs && comparison.inAnyOrder(ours, theirs)) {
    // A label matches any name, so there only the order can pair them.
    const isLabelled = (items: Node[]): boolean => items.some((item) => item.kind === "labelled");
    return isLabelled(ours) === isLabelled(theirs) || comparison.inOrder(ours, theirs);
  }
  if (Boolean(ours) === Boolean(theirs)) return false;
  const plain = ours ? answer : gold;
  const entries = plain.kind === "list" && plain.joiner !== "or" ? plain.items : vectorEntries(plain);
  const isPair = plain.kind === "brackets" && plain.ends === "[]";
  const named = (ours ?? theirs ?? []).map(withoutLabel);
  const extremes = theirs && orderOfExtremes(comparison, theirs);
  // A minimum below a maximum needs no order to tell which is which.
  if (extremes !== undefined && plain.kind === "list" && entries)
    return extremes <= 0 && comparison.inAnyOrder(entries, named);
  return !isPair && (ours ? comparison.inOrder(named, entries) : comparison.inOrder(entries, named));
}

function sameVector(comparison: Comparison, gold: Node, answer: Node): boolean {
  const entriesOf = (node: Node, other: Node): Node[] | undefined => {
    const isRow = node.kind === "brackets" && node.ends === "[]" && other.kind === "matrix";
    if (isRow) return node.items;
    if (
      node.kind !== "list" ||
      node.joiner === "or" ||
      !node.items.every((item) => subjectOf(item) === "" || amountOf(item).unit)
    )
      return vectorEntries(node);
    // A tuple's brackets may be left off, unless it may be an interval.
    const mayBeInterval = mentions(other, "∞") || (node === gold && node.items.length === 2);
    return mayBeInterval || !vectorEntries(other) ? undefined : node.items;
  };
  return comparison.inOrder(entriesOf(gold, answer), entriesOf(answer, gold));
}

function sameMembers(comparison: Comparison, gold: Node, answer: Node): boolean {
  const membersOf = (node: Node): Node[] => (node.kind === "set" || node.kind === "list" ? node.items : [node]);
  const ours = membersOf(gold);
  const theirs = membersOf(answer);
  if (hasOrder(ours) || hasOrder(theirs)) return comparison.inOrder(ours, theirs);
  const isSolution = (node: Node): boolean => coordinatesOf(node) !== undefined && !withoutNumbering(membersOf(node));
  if (isSolution(gold) || isSolution(answer)) {
    const isPoint = (items: Node[]): boolean => items.length === 1 && vectorEntries(items[0]) !== undefined;
    return isPoint(ours) ? comparison.same(ours[0], answer) : isPoint(theirs) && comparison.same(gold, theirs[0]);
  }
  return (
    ours.every((item) => theirs.some((other) => comparison.same(item, other))) &&
    theirs.every((other) => ours.some((item) => comparison.same(item, other)))
  );
}

/** Dots go on from their neighbours, and "yes, no" answers two questions. */
function hasOrder(items: readonly Node[]): boolean {
  return items.some((item) => identical(item, DOTS) || (item.kind === "words" && TRUTH_WORDS.has(item.text)));
}

function sameList(comparison: Comparison, gold: NodeOf<"list">, answer: NodeOf<"list">): boolean {
  if (hasOrder(gold.items) || hasOrder(answer.items))
    return (gold.joiner !== "or") === (answer.joiner !== "or") && comparison.inOrder(gold.items, answer.items);
  const ours = withoutNumbering(gold.items);
  const theirs = withoutNumbering(answer.items);
  // Three or more numbered unknowns on both sides are more likely a system's solution than roots.
  if (ours && theirs && ours.length > 2) return false;
  const lettersOf = ({ items }: NodeOf<"list">): string[] =>
    items.filter((item) => item.kind === "relation").map(subjectOf);
  const letters = [...lettersOf(gold), ...lettersOf(answer)];
  const isRepeated = (list: NodeOf<"list">): boolean => {
    const numbered = lettersOf(list).filter((name) => NUMBERED_ROOT.test(name));
    return new Set(numbered).size < numbered.length;
  };
  const isOfOneUnknown =
    letters.every((name) => name[0] === letters[0][0]) &&
    new Set(letters.filter((name) => name.length > 1)).size <= gold.items.length &&
    !isRepeated(gold) &&
    !isRepeated(answer);
  if ((ours || theirs) && !isOfOneUnknown) return false;
  // Values without names answer named ones only in order, which has been tried.
  const lacksNames = ({ items }: NodeOf<"list">): boolean => items.some((item) => item.kind !== "relation");
  if ((!ours && coordinatesOf(gold) && lacksNames(answer)) || (!theirs && coordinatesOf(answer) && lacksNames(gold)))
    return false;

  // Whether conditions are joined by "and" or by "or" matters. For inequalities, their real sets will tell.
  const isCondition = (item: Node): boolean => item.kind === "relation" && !statementOf(item);
  const namesOf = ({ items }: NodeOf<"list">): number => new Set(items.map(subjectOf).filter(Boolean)).size;
  const isEquation = (item: Node): boolean => item.kind === "relation" && isOfEquation(item.sides[0]);
  const areConditions = [gold, answer].some(
    (list) =>
      list.items.some(isCondition) ||
      (namesOf(list) > 1 && !withoutNumbering(list.items) && !list.items.every(isEquation)),
  );
  if (areConditions && (gold.joiner === "or") !== (answer.joiner === "or")) return false;
  return comparison.inAnyOrder(ours ?? gold.items, theirs ?? answer.items);
}

export function sameCollection(comparison: Comparison, gold: Node, answer: Node): boolean {
  if (gold.kind === "matrix" && answer.kind === "matrix") {
    const { rows } = answer;
    return gold.rows.length === rows.length && gold.rows.every((row, index) => comparison.inOrder(row, rows[index]));
  }
  if (gold.kind === "brackets" && answer.kind === "brackets" && gold.ends === answer.ends)
    return comparison.inOrder(gold.items, answer.items);
  if (gold.kind === "setOperation" && answer.kind === "setOperation" && gold.operator === answer.operator) {
    if (gold.operator === "∖") return comparison.inOrder(gold.operands, answer.operands);
    return comparison.inAnyOrder(gold.operands, answer.operands);
  }
  if (gold.kind === "set" || answer.kind === "set") return sameMembers(comparison, gold, answer);
  const general = gold.kind === "list" ? undefined : generalCase(answer);
  if (general) return comparison.same(gold, general);
  if (isRanking(gold, answer)) return true;
  if (sameNamedItems(comparison, gold, answer) || sameVector(comparison, gold, answer)) return true;
  return gold.kind === "list" && answer.kind === "list" && sameList(comparison, gold, answer);
}
