/** Finds the answer in a completion. */
import { lastSpan } from "../../../shared/spans.js";
import { closingBoxes, type Marked } from "./boxes.js";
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

function lastProse(text: string, enclosed?: Marked): Marked | undefined {
  const markers: RegExpExecArray[] = [];
  PROSE_MARKER.lastIndex = enclosed?.at ?? 0;
  for (let found = PROSE_MARKER.exec(text); found; found = PROSE_MARKER.exec(text)) {
    if (markers.push(found) > MARKERS_TRIED) markers.shift();
  }
  for (const marker of markers.reverse()) {
    const answer = proseAnswer(text, marker, enclosed !== undefined);
    if (answer) return answer;
  }
  return undefined;
}

/** The answer under the marker that comes last. */
export function markedAnswer(text: string): Marked | undefined {
  const span = lastSpan(text, "answer");
  const at = text.lastIndexOf("<answer>", text.lastIndexOf("</answer>"));
  const tagged = span === undefined ? undefined : { at, end: at + `<answer>${span}</answer>`.length, texts: [span] };
  const boxed = closingBoxes(text);
  const enclosed = tagged && (!boxed || tagged.at > boxed.at) ? tagged : boxed;
  return lastProse(text, enclosed) ?? enclosed;
}
