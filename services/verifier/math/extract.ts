/** Finds the answer in a completion. */
import { lastSpan } from "../spans.js";
import { closingBoxes, type Marked } from "./boxes.js";
import { MAX_ANSWER_CHARACTERS } from "./read.js";

/** `####`, `A:` and `Answer:` opening a line or a sentence, and "the answer is". */
const PROSE_MARKER =
  /(?<!#)####(?!#)|(?<=^|\n|[.!?] )[ *]{0,4}(?:A|(?:[Ff]inal )?[Aa]nswer|(?:FINAL )?ANSWER)\*{0,2}:|\b(?:[Tt]he|THE|[Mm]y|[Oo]ur) (?:[Ff]inal |FINAL |correct )?(?:[Aa]nswer is|ANSWER IS)\b/g;
/** Only the last few are tried, since each may turn out to be a heading or a remark. */
const MARKERS_TRIED = 16;
const REMARK =
  /^(?:indeed |therefore |thus |also )?(?:correct|right|reasonable|valid|consistent|verified|confirmed|unique|complete|as follows|given|shown|in the)\b(?! angle| triangle)/i;
const CLAUSE_END =
  /(?<!\b[ap]\.m|\bsq|\bapprox|\.\.)\.\s|\n|<[|/]|[,;]? \(?(?:because|since|which|so|as|where|when|given)\b/;
const DISPLAYED = /^\$\$.*?\$\$|^\\\[.*?\\\]/s;
const LENIENT_TAIL = 4000;

function proseAnswer(text: string, marker: RegExpExecArray): string | undefined {
  const start = marker.index + marker[0].length;
  const rest = text.slice(start, start + MAX_ANSWER_CHARACTERS + 10).replace(/^(?:[\s:]|\*\*\s){1,20}/, "");
  const displayed = DISPLAYED.exec(rest)?.[0];
  const end = CLAUSE_END.exec(rest)?.index ?? rest.length;
  const answer = displayed ?? rest.slice(0, end).trim();
  // A Markdown heading has words for a title, and a section under it.
  const isHeading =
    marker[0] === "####" && /^\*{0,2}(?:\d+\. )?[A-Za-z]{3}/.test(rest) && /\n\s*\S/.test(rest.slice(0, 400));
  if (answer === "" || isHeading || REMARK.test(answer)) return undefined;
  // Emphasis that began before the marker ends after the answer.
  return answer.split("**").length === 2 ? answer.replace(/\*\*\.?$/, "") : answer;
}

function lastProse(text: string, after: number): Marked | undefined {
  const markers: RegExpExecArray[] = [];
  PROSE_MARKER.lastIndex = after;
  for (let found = PROSE_MARKER.exec(text); found; found = PROSE_MARKER.exec(text)) {
    if (markers.push(found) > MARKERS_TRIED) markers.shift();
  }
  for (const marker of markers.reverse()) {
    const answer = proseAnswer(text, marker);
    if (answer !== undefined) return { at: marker.index, texts: [answer] };
  }
  return undefined;
}

/** The answer under the marker that comes last. */
export function markedAnswer(text: string): Marked | undefined {
  const span = lastSpan(text, "answer");
  const tagged =
    span === undefined ? undefined : { at: text.lastIndexOf("<answer>", text.lastIndexOf("</answer>")), texts: [span] };
  const boxed = closingBoxes(text);
  const enclosed = tagged && (!boxed || tagged.at > boxed.at) ? tagged : boxed;
  return lastProse(text, enclosed?.at ?? 0) ?? enclosed;
}

const MATH_SEGMENT =
  /\$\$[^$]+\$\$|\$(?!\d[\d,.]*[ .,]+[a-zA-Z]{2})[^$\n]{1,400}\$(?!\d)|\\\((?:(?!\\\().){1,400}?\\\)|\\\[(?:(?!\\\[).){1,800}?\\\]/s;
const PLAIN_TERM = String.raw`[^\s=<>]*\d[^\s=<>]*`;
const LINK = String.raw`(?: (?:[-+*/×÷^]|or(?: maybe)?) | (?=\d+/\d)|, (?=-?[\d.]+(?:\)|,? or )))`;
const LAST_EXPRESSIONS = new RegExp(
  `${MATH_SEGMENT.source}|(?<![^\\s=<>])${PLAIN_TERM}(?:${LINK}${PLAIN_TERM})*`,
  "gs",
);

/** The last expression of a text that marks none. Alternatives joined by "or" are kept together. */
export function lastExpression(text: string): Marked | undefined {
  const tail = text.slice(-LENIENT_TAIL).replace(/<\|[^|<>]{1,30}\|>|\S{200,}/g, " ");
  const found = [...tail.matchAll(LAST_EXPRESSIONS)];
  const last = found.at(-1);
  if (!last) return /^\S{1,80}$/.test(tail.trim()) ? { at: 0, texts: [tail.trim()] } : undefined;
  const before = found.at(-2);
  const isChoice = before && /^,? or (maybe )?$/.test(tail.slice(before.index + before[0].length, last.index));
  const expression = tail
    .slice(isChoice ? before.index : last.index, last.index + last[0].length)
    .replace(/[.,;:!?"]+$/, "");
  const isUnpaired = expression.split("(").length < expression.split(")").length && !expression.includes("[");
  return { at: 0, texts: [isUnpaired ? expression.replace(/\)$/, "") : expression] };
}
