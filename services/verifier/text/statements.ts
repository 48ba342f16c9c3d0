/** Finds where a reply states a short answer: in a tag, in a box, or after a phrase such as "the answer is". */
import { tagsIn, unclosedSpanAt } from "../../../shared/reading/spans.js";
import { findBoxes } from "../math/extraction/boxes.js";

export interface Statement {
  kind: "tag" | "box" | "phrase";
  start: number;
  end: number;
  text: string;
  /** A tag, a box, or a phrase that says "final". */
  isFinal: boolean;
}

/** Only the last so many of each kind are read, and so much of a phrase's line. */
const MAX_STATEMENTS = 32;
const MAX_LINE = 4000;

const EMPHASIS = `[*_"']{0,3}`;
/** The lookbehind comes last, or it would be tried at every character. */
const NOUN = "(?:answer|(?:option|choice)(?<=(?:correct|right|best|final|my) .{6}))";
const TO_WHAT = "(?: to (?:the|this|your) question| here)?";
const VERB = String.raw`(?: (?:is|would be|must be|should be)\b(?:,? therefore,?)?${EMPHASIS} ?:?| ?[:：])`;
const PHRASE = new RegExp(`${NOUN}${TO_WHAT}${EMPHASIS}${VERB}|答案[是为]?[:：]?`, "gi");
const LEAD_IN = 40;
const DOUBTS = String.raw`(?:\bnot|n['’]t) (?:think|believe|sure|certain|say|true)|\b(?:unlikely|I doubt)`;
const SUPPOSES = new RegExp(
  String.raw`(?:\b(?:if|whether|suppose|assum\w+|unless|wrong|incorrect)|${DOUBTS})\b[^.,:\n]*$`,
  "i",
);
/** All that stands between the two phrases of "Answer: The final answer is". */
const LEADS_TO_PHRASE = /^(?:(?:so|the|my|final|correct|right|best)[ *_]{1,4}){1,4}$/i;
/** Minerva's prompt teaches this close, and Llama's too. */
const HOPES = / ?I hope it is correct\.?\s{0,9}$/;
export const RETRACTS =
  /\b(?:(?:that|this)(?: is|'s| was) (?:wrong|incorrect)[.!,]|I was wrong|scratch that|never mind)/i;
const LINE = new RegExp(String.raw`[\s*_]{0,40}([^\n]{0,${MAX_LINE}})`, "y");

function tagged(reply: string): Statement[] {
  const found: Statement[] = [];
  if (!reply.includes("</answer>")) return found;
  let open: { start: number; end: number } | undefined;
  for (const tag of tagsIn(reply, ["answer"])) {
    if (tag.closes && open)
      found.push({
        kind: "tag",
        start: open.start,
        end: tag.end,
        text: reply.slice(open.end, tag.start),
        isFinal: true,
      });
    open = tag.closes ? undefined : tag;
  }
  return found.slice(-MAX_STATEMENTS);
}

/** Each runs to the end of its line, or to the next. */
function phrased(reply: string): Statement[] {
  const phrases = [...reply.matchAll(PHRASE)].slice(-MAX_STATEMENTS);
  return phrases.flatMap(({ 0: phrase, index }, place): Statement[] => {
    const before = reply.slice(Math.max(0, index - LEAD_IN), index);
    if (SUPPOSES.test(before)) return [];
    LINE.lastIndex = index + phrase.length;
    const line = LINE.exec(reply)?.[1] ?? "";
    const end = Math.min(LINE.lastIndex, phrases[place + 1]?.index ?? Infinity);
    const text = reply.slice(LINE.lastIndex - line.length, end);
    if (end < LINE.lastIndex && LEADS_TO_PHRASE.test(text)) return [];
    return [{ kind: "phrase", start: index, end, text: text.replace(HOPES, ""), isFinal: /final $/i.test(before) }];
  });
}

export interface Stated {
  /** In order of their starts, so that one inside another comes after it. */
  statements: Statement[];
  /** Whether the reply ends inside a tag or a box, which withdraws those before it. */
  isCutOff: boolean;
}

export function statementsIn(reply: string): Stated {
  const { boxes, unclosedAt } = findBoxes(reply);
  const boxed = boxes
    .slice(-MAX_STATEMENTS)
    .map(({ start, end, content }): Statement => ({ kind: "box", start, end, text: content, isFinal: true }));
  const statements = [...tagged(reply), ...boxed, ...phrased(reply)].sort((one, other) => one.start - other.start);
  const cutAt = Math.max(unclosedAt, unclosedSpanAt(reply, "answer"));
  return { statements, isCutOff: cutAt >= 0 && statements.every(({ start }) => start < cutAt) };
}

const WRAPPER =
  /\\{1,2}(?:boxed|fbox|textbf|textrm|text|mathbf|mathrm)\s?|\\[()[\]]|<\/?answer>|\*\*|__|[${}`]|(?:✅|✔|👉)\ufe0f?/g;

/** Without the markup of LaTeX and Markdown that only dresses it. */
export function undressed(text: string): string {
  return text
    .replace(WRAPPER, "")
    .replace(/\\ |\s{2,}|[^\S ]/g, " ")
    .trim();
}
