/** Values with words that name them. */
import type { Node, NodeOf } from "../tree.js";
import { PROPERTIES } from "../vocabulary/sentences.js";
import type { Comparison } from "./compare.js";

/** "The function is odd" is answered by "odd", but "The sphere is larger" is not answered by "larger". */
export function standsAlone(value: Node): boolean {
  return value.kind !== "words" || PROPERTIES.has(value.text);
}

/** A gold answer is trusted to name what was asked for, in whatever words. */
function mayBeLeftOut({ label, value }: NodeOf<"labelled">): boolean {
  return label.isSubject && (label.isKnown || label.isDefinite || label.isCondition) && standsAlone(value);
}

export function sameLabelled(comparison: Comparison, gold: Node, answer: Node): boolean {
  if (gold.kind === "labelled" && answer.kind === "labelled")
    return gold.label.words.join(" ") === answer.label.words.join(" ") && comparison.same(gold.value, answer.value);
  if (gold.kind === "labelled") return mayBeLeftOut(gold) && comparison.same(gold.value, answer);
  return answer.kind === "labelled" && answer.label.isKnown && comparison.same(gold, answer.value);
}
