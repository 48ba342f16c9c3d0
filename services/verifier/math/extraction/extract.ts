/** Finds the answer in a completion. */
import { lastSpan, unclosedSpanAt } from "../../../shared/spans.js";
import { closingBoxes, findBoxes, type Marked } from "./boxes.js";
import { MAX_ANSWER_CHARACTERS } from "./read.js";

/** `####`, `A:` and `Answer:` opening a line or a sentence, and "the answer is". */
const PROSE_MARKER =
  /(?<!#)####(?!#)|(?<=^|\n|[.!?] )[ *_#]{0,7}(?:(?:A|(?:[Ff]inal )?[Aa]nswer|(?:FINAL )?ANSWER)[*_]{0,2}:|Final Answer[*_]{0,2}(?=\n))[*_]{0,2}|\b(?:[Tt]he|THE|[Mm]y|[Oo]ur) (?:[Ff]inal |FINAL |correct )?(?:[Aa]nswer (?:to (?:the|this) (?:question|problem) )?is|answers are|ANSWER IS)\b/g;
/** Only the last few are tried, since each may turn out to be a heading or a remark. */
const MARKERS_TRIED = 16;
const REMARK =
  /^(?:indeed |therefore |thus |also )?(?:correct|right|reasonable|valid|consistent|verified|confirmed|unique|complete|as follows|given|shown|in the)\b(?! angle| triangle)/i;
const CLAUSE_END =
  /(?<!\b[ap]\.m|\bsq|\bapprox|\.\.)\.\s|\n|<[|/｜]|<(?:eos|end_of_turn)>|\p{Emoji_Presentation}| \((?=[^()]{0,40}\b[a-z]{2,} )|[,;]? \(?(?:because|since|which|so|as|where|when|given)\b/u;
/** Only what comes before an answer, such as the opening of a formula. */
const NOTHING_YET = /^(?:[\s:*$]|\\[([]){0,40}$/;
const DISPLAYED = /^\$\$.*?\$\$|^\\\[.*?\\\]/s;

/** `overrides` is whether it would replace a boxed or tagged answer, which a mere remark does not. */
function proseAnswer(text: string, marker: RegExpExecArray, overrides: boolean): Marked | undefined {
  const start = marker.index + marker[0].length;
  const opening = /^(?:[\s:]|\*\*\s){0,20}/.exec(text.slice(start, start + 60))?.[0].length ?? 0;
  const rest = text.slice(start + opening, start + opening + MAX_ANSWER_CHARACTERS + 1);
  const length = DISPLAYED.exec(rest)?.[0].length ?? CLAUSE_END.exec(rest)?.index ?? rest.length;
  const answer = rest.slice(0, length).trim();
  // A Markdown heading has words for a title and a section under it, and a list of options goes on to B.
  const isHeading =
    marker[0] === "####" && /^\*{0,2}(?:\d+\. )?[A-Za-z]{3}/.test(rest) && /\n\s*\S/.test(rest.slice(0, 400));
  const isOption = /\bA\W*$/.test(marker[0]) && /^[^\n]*\n\W{0,4}B\W{0,2}:/.test(rest);
  const isRemark =
    REMARK.test(answer) || (overrides && /^[a-z]+ [a-z ,.]+$/.test(answer) && !/^(not|no) /.test(answer));
  if (answer === "" || isHeading || isOption || isRemark) return undefined;
  // Emphasis that began before the marker ends after the answer.
  const unemphasized = answer.split("**").length === 2 ? answer.replace(/\*\*\.?$/, "") : answer;
  return { at: marker.index, end: start + opening + length, texts: [unemphasized] };
}

export interface Extracted {
  /** The answer under the marker that comes last, of those that have one. */
  marked?: Marked;
  /** Whether a later answer was begun and never finished. */
  isCutOff: boolean;
}

function proseMarkers(text: string, from: number): RegExpExecArray[] {
  const markers: RegExpExecArray[] = [];
  PROSE_MARKER.lastIndex = from;
  for (let found = PROSE_MARKER.exec(text); found; found = PROSE_MARKER.exec(text)) {
    if (markers.push(found) > MARKERS_TRIED) markers.shift();
  }
  return markers;
}

function lastProse(text: string, markers: readonly RegExpExecArray[], overrides: boolean): Marked | undefined {
  for (const marker of markers.toReversed()) {
    const answer = proseAnswer(text, marker, overrides);
    if (answer) return answer;
  }
  return undefined;
}

function taggedAnswer(text: string): Marked | undefined {
  const span = lastSpan(text, "answer");
  if (span === undefined) return undefined;
  const at = text.lastIndexOf("<answer>", text.lastIndexOf("</answer>"));
  return { at, end: at + `<answer>${span}</answer>`.length, texts: [span] };
}

/** Where a marker starts that has nothing after it, and otherwise -1. */
function danglingAt(text: string, marker: RegExpExecArray | undefined): number {
  if (!marker) return -1;
  return NOTHING_YET.test(text.slice(marker.index + marker[0].length)) ? marker.index : -1;
}

export function extractAnswer(text: string): Extracted {
  const hasTag = text.includes("<answer>");
  const tagged = hasTag ? taggedAnswer(text) : undefined;
  const { boxes, unclosedAt } = findBoxes(text);
  const boxed = closingBoxes(text, boxes);
  const enclosed = tagged && (!boxed || tagged.at > boxed.at) ? tagged : boxed;
  const markers = proseMarkers(text, enclosed?.at ?? 0);
  const marked = lastProse(text, markers, enclosed !== undefined) ?? enclosed;
  const begunAt = Math.max(unclosedAt, hasTag ? unclosedSpanAt(text, "answer") : -1, danglingAt(text, markers.at(-1)));
  return { marked, isCutOff: begunAt > (marked?.at ?? -1) };
}
