/** Times, ratios and numerals. */
import { exactly, readNumber } from "../grammar/numbers.js";
import { identical, isScalar, type Node, type NodeOf, operation } from "../tree.js";
import { amountOf } from "./amounts.js";
import type { Comparison } from "./comparison.js";

function minutesOf({ hour, minute, half }: NodeOf<"time">): number {
  return (half ? (hour % 12) + (half === "pm" ? 12 : 0) : hour % 24) * 60 + minute;
}

function sameTime(gold: NodeOf<"time">, answer: NodeOf<"time">): boolean {
  const gainsHalf = !gold.half && gold.hour <= 12 && gold.hour === answer.hour && gold.minute === answer.minute;
  return gold.second === answer.second && (gainsHalf || minutesOf(gold) === minutesOf(answer));
}

/** Each term over the last. A plain number is a ratio to 1, but a percentage or an angle is none. */
function quotientsOf(node: Node): Node[] | undefined {
  if (node.kind === "time") {
    // No ratio is written 3:02.
    return node.half || node.second || node.minute < 10
      ? undefined
      : [operation("div", exactly(node.hour), exactly(node.minute))];
  }
  if (node.kind !== "ratio") return isScalar(node) && amountOf(node).unit === "" ? [node] : undefined;
  const last = node.terms[node.terms.length - 1];
  return node.terms.every(isScalar) ? node.terms.slice(0, -1).map((term) => operation("div", term, last)) : undefined;
}

export function sameNotation(comparison: Comparison, gold: Node, answer: Node): boolean {
  if (gold.kind === "time" && answer.kind === "time") return sameTime(gold, answer);
  if (answer.kind === "numeral")
    return answer.base === 10 && /^\d+$/.test(answer.digits) && identical(gold, readNumber(answer.digits));
  // A time such as 3:10 may be a ratio, but 12:10 is not the number 1.2.
  const isRatio = (node: Node, other: Node): boolean =>
    node.kind === "ratio" || (node.kind === "time" && other.kind === "operation");
  if (!isRatio(gold, answer) && !isRatio(answer, gold)) return false;
  return comparison.inOrder(quotientsOf(gold), quotientsOf(answer));
}
