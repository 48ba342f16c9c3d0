/**
 * Finds the answer in a completion:
 *
 *   answer   = the last of: tag, boxes, marker
 *   tag      = <answer> text </answer>
 *   boxes    = box, with those before it that only connectors part from it
 *   marker   = (#### | heading | statement) text up to the end of its clause, unless that is a remark
 */
import { lastSpan, unclosedSpanAt } from "../../../../shared/reading/spans.js";
import { closingBoxes, findBoxes, isRemark, type Marked } from "./boxes.js";
import { answerAfter, danglingAt, findMarkers } from "./markers.js";

export interface Extracted {
  /** The answer under the marker that comes last, of those that have one. */
  marked?: Marked;
  /** Whether a later answer was begun and never finished. */
  isCutOff: boolean;
}

function taggedAnswer(text: string): Marked | undefined {
  const span = lastSpan(text, "answer");
  if (span === undefined) return undefined;
  const at = text.lastIndexOf("<answer>", text.lastIndexOf("</answer>"));
  return { at, end: at + `<answer>${span}</answer>`.length, texts: [span] };
}

function lastMarked(
  text: string,
  markers: readonly RegExpExecArray[],
  earlier: Marked | undefined,
): Marked | undefined {
  for (const marker of markers.toReversed()) {
    const answer = answerAfter(text, marker, earlier);
    if (answer) return answer;
  }
  return undefined;
}

/** A marker inside a box is the box's own affair, unless the box is only a heading. */
function markersStart(enclosed: Marked | undefined, isBox: boolean): number {
  if (!enclosed) return 0;
  return isBox && !isRemark(enclosed.texts[0]) ? enclosed.end : enclosed.at;
}

export function extractAnswer(text: string): Extracted {
  const hasTag = text.includes("<answer>");
  const tagged = hasTag ? taggedAnswer(text) : undefined;
  const { boxes, unclosedAt } = findBoxes(text);
  const boxed = closingBoxes(text, boxes);
  const enclosed = tagged && (!boxed || tagged.at > boxed.at) ? tagged : boxed;
  const markers = findMarkers(text, markersStart(enclosed, enclosed === boxed));
  const marked = lastMarked(text, markers, enclosed) ?? enclosed;
  const begunAt = Math.max(unclosedAt, hasTag ? unclosedSpanAt(text, "answer") : -1, danglingAt(text, markers.at(-1)));
  return { marked, isCutOff: begunAt > (marked?.at ?? -1) };
}
