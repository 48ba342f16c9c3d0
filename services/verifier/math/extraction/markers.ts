/** Answers that words mark: `####`, "Answer:" and "the answer is". */
import { MAX_ANSWER_CHARACTERS } from "../text/tidy.js";
import type { Marked } from "./boxes.js";
import { anyOf, oneOf, pattern } from "./patterns.js";
import { isRemarkAfterAnswer, isRemarkOnly } from "./remarks.js";

const HASHES = "(?<!#)####(?!#)";

const SENTENCE_START = String.raw`(?<=^|\n|[.!?] |\\text(?:bf)?\{)`;
const EMPHASIS = "[*_]{0,2}";
const HEADING_WORD = oneOf("A, (?:[Ff]inal )?[Aa]nswer, (?:FINAL )?ANSWER");
const HEADING_WITH_COLON = `${HEADING_WORD}${EMPHASIS}\\}?:`;
const HEADING_ON_ITS_LINE = String.raw`Final Answer${EMPHASIS}(?=\n)`;
const HEADING = `${SENTENCE_START}[ *_#]{0,7}(?:${HEADING_WITH_COLON}|${HEADING_ON_ITS_LINE})${EMPHASIS}`;

const ARTICLE = oneOf("[Tt]he, THE, [Mm]y, [Oo]ur");
const ADJECTIVE = oneOf("[Ff]inal, FINAL, correct, right");
const ANSWER_IS = oneOf("[Aa]nswer (?:to (?:the|this) (?:question|problem) )?is, answers are, ANSWER IS");
const CHOICE_IS = `${oneOf("correct, right, best")} ${oneOf("choice, option")} is`;
const STATEMENT = String.raw`\b${ARTICLE} (?:(?:${ADJECTIVE} )?${ANSWER_IS}|${CHOICE_IS})\b`;

const RIGHT_OPTION = String.raw`\b${oneOf("[Oo]ption, [Cc]hoice")} (?=\(?[A-J]\)? is correct)`;
const IN_CHINESE = "答案[是为：]|故选：?";

const MARKER = anyOf([HASHES, HEADING, STATEMENT, RIGHT_OPTION, IN_CHINESE], "g");
/** Only the last few are tried, since each may turn out to be a heading or a remark. */
const MARKERS_TRIED = 16;

/** The brace is that of a `\text{}` around the marker. */
const OPENING = /^(?:[\s:}]|\*\*\s|\\[ ,;]|\\q?quad){0,20}/;
/** Only what comes before an answer, such as the opening of a formula. */
const NOTHING_YET = /^(?:[\s:*$]|\\[([]){0,40}$/;

const FULL_STOP = String.raw`(?<!\b[ap]\.m|\bsq|\bapprox|\.\.)\.\s`;
const END_TOKEN = "<[|/｜]|<(?:eos|end_of_turn)>";
const ASIDE = String.raw` \((?=[^()]{0,40}\b[a-z]{2,} )`;
const REASON = String.raw`[,;]? \(?${oneOf("because, since, which, so, as, where, given")}\b`;
const CIRCUMSTANCE = String.raw`[,;]? \(?when\b`;
const CLAUSE_END = anyOf(
  [FULL_STOP, "[\n。]", END_TOKEN, String.raw`\p{Emoji_Presentation}`, ASIDE, REASON, CIRCUMSTANCE],
  "u",
);
/** These are taken whole. */
const ENCLOSED = anyOf(
  [String.raw`^\$\$.*?\$\$`, String.raw`^\\\[.*?\\\]`, String.raw`^\*\*\(?[A-J][.)] [^*\n]{1,200}\*\*`],
  "s",
);

/** A Markdown heading has words for a title, and a section under it. */
const TITLE = /^\*{0,2}(?:\d+\. )?[A-Za-z]{3}/;
const NEXT_OPTION = pattern([String.raw`^[^\n]*(?:\n\W{0,4}|[,;] )`, String.raw`B\W{0,2}:`]);

/** "If order did not count, the answer is 6" leaves the box before it standing. */
const SUPPOSITION = /\b(?:if|may think|might think|without)\b[^.\n]*$/i;

export function findMarkers(text: string, from: number): RegExpExecArray[] {
  const markers: RegExpExecArray[] = [];
  MARKER.lastIndex = from;
  for (let found = MARKER.exec(text); found; found = MARKER.exec(text)) {
    if (markers.push(found) > MARKERS_TRIED) markers.shift();
  }
  return markers;
}

/** Without the end of the emphasis or the `\text{}` that began before the marker. */
function withoutClosers(answer: string): string {
  const unemphasized = answer.split("**").length === 2 ? answer.replace(/\*\*\.?$/, "") : answer;
  const hasSpareBrace = unemphasized.split("}").length === unemphasized.split("{").length + 1;
  return hasSpareBrace ? unemphasized.replace(/\}(?=(?:[ .$]|\\[)\]]){0,6}$)/, "") : unemphasized;
}

/** `earlier` is the boxed or tagged answer that it would replace, which a mere remark does not. */
export function answerAfter(text: string, marker: RegExpExecArray, earlier: Marked | undefined): Marked | undefined {
  const markerEnd = marker.index + marker[0].length;
  const start = markerEnd + (OPENING.exec(text.slice(markerEnd, markerEnd + 60))?.[0].length ?? 0);
  const rest = text.slice(start, start + MAX_ANSWER_CHARACTERS + 1);
  const length = ENCLOSED.exec(rest)?.[0].length ?? CLAUSE_END.exec(rest)?.index ?? rest.length;
  const answer = withoutClosers(rest.slice(0, length).trim());
  const isTitle = marker[0] === "####" && TITLE.test(rest) && /\n\s*\S/.test(rest.slice(0, 400));
  const isOption = /\bA\W*$/.test(marker[0]) && NEXT_OPTION.test(rest.slice(0, 400));
  const isRemark = isRemarkOnly(answer) || (earlier !== undefined && isRemarkAfterAnswer(answer, earlier.texts[0]));
  const isSupposed =
    earlier !== undefined && SUPPOSITION.test(text.slice(Math.max(earlier.end, marker.index - 100), marker.index));
  if (answer === "" || isSupposed || isTitle || isOption || isRemark) return undefined;
  return { at: marker.index, end: start + length, texts: [answer] };
}

/** Where a marker starts that has nothing after it, and otherwise -1. */
export function danglingAt(text: string, marker: RegExpExecArray | undefined): number {
  if (!marker) return -1;
  return NOTHING_YET.test(text.slice(marker.index + marker[0].length)) ? marker.index : -1;
}
