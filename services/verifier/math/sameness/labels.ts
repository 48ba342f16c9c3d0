/** Values with words that name them. */
import { integerOf } from "../grammar/numbers.js";
import type { Node, NodeOf } from "../tree.js";
import { PROPERTIES } from "../vocabulary/sentences.js";
import type { Comparison } from "./comparison.js";

/** "The function is odd" is answered by "odd", but "The sphere is larger" is not answered by "larger". */
export function standsAlone(value: Node): boolean {
  return value.kind !== "words" || PROPERTIES.has(value.text);
}

/** A gold answer is trusted to name what was asked for, in whatever words. */
function mayBeLeftOut({ label, value }: NodeOf<"labelled">): boolean {
  return label.isSubject && (label.isKnown || label.isDefinite || label.isCondition) && standsAlone(value);
}

/** "The x-intercept is (3, 0)" also says that it is 3. */
function interceptIn({ label, value }: NodeOf<"labelled">): Node[] {
  const axis = ["x - intercept", "y - intercept"].indexOf(label.words.join(" "));
  const isOnAxis =
    axis >= 0 && value.kind === "brackets" && value.items.length === 2 && integerOf(value.items[1 - axis]) === 0;
  return isOnAxis ? [value.items[axis]] : [];
}

export function sameLabelled(comparison: Comparison, gold: Node, answer: Node): boolean {
  if (gold.kind === "labelled" && answer.kind === "labelled")
    return gold.label.words.join(" ") === answer.label.words.join(" ") && comparison.same(gold.value, answer.value);
  if (gold.kind === "labelled") return mayBeLeftOut(gold) && comparison.same(gold.value, answer);
  if (answer.kind !== "labelled" || !answer.label.isKnown) return false;
  return [answer.value, ...interceptIn(answer)].some((value) => comparison.same(gold, value));
}
