/** Finds the `\boxed{}` answers that close a text. */
import { REMARK_WORDS } from "../vocabulary/sentences.js";
import { CONNECTORS, OFFERS } from "./connectors.js";
import { anyOf, wordsIn } from "./patterns.js";

export interface Marked {
  /** Where its marker starts. The last one wins. */
  at: number;
  end: number;
  /** More than one for a list of boxes. */
  texts: string[];
  /** Whether a word such as "or" stands between them. */
  areAlternatives?: boolean;
}

interface Box {
  start: number;
  end: number;
  content: string;
}

/** The backslash may be doubled, or have become a backspace with the b. */
const COMMAND = String.raw`(?:\\{1,2}(?:boxed|fbox|framebox)|\x08oxed)`;
const BRACE_OR_WORD = String.raw`(?:\s{0,3}\{| ([^\s$\{}\\]{1,40}))`;
const ESCAPED_SIGN = String.raw`\\.`;
const BRACE = "[{}]";

const FIRST_BOX = new RegExp(COMMAND);
const BOX_OR_BRACE = anyOf([COMMAND + BRACE_OR_WORD, ESCAPED_SIGN, BRACE], "gs");
const BARE_BOX_AT_END = new RegExp(String.raw`${COMMAND}\s*$`);
const BARE_BOX_TAIL = 16;

const MAX_GAP = 120;
const LAYOUT_COMMAND = String.raw`\\(?:text\w*|mbox|q?quad|left|right)`;
const NAME_AND_EQUALS = String.raw`\\?[a-zA-Z]+(?:_\{?\w+\}?)? ?=`;
const MARKUP = anyOf([LAYOUT_COMMAND, String.raw`\\[^a-zA-Z]`, NAME_AND_EQUALS, String.raw`[^\p{L}\d]`], "gu");
const ENUMERATOR = /(?<=\s)(?:(?:option|choice|guess|candidate) \w{1,2}|\(?\w{1,2})[.):](?=\s)/gi;

const FIRST_CASE = /\bif [^.\n]{1,80}$/i;
const NEXT_CASE = /^[\s$.,;\\)\]]{1,12}(?:and |but )?if [^.\n]{1,80}$/i;

/** How much of a box, before one inside it, is looked at for a sentence. */
const SENTENCE_WINDOW = 300;
const MAX_REMARK = 200;

/** A box around a whole solution only frames it, and the answer is the box inside. */
function isFrame(text: string, contentStart: number, inner: Box): boolean {
  const before = text.slice(Math.max(contentStart, inner.start - SENTENCE_WINDOW), inner.start);
  return wordsIn(before).filter((word) => word.length > 1 && !CONNECTORS.has(word)).length >= 3;
}

/** The closed boxes that are no part of another, and where the last one that was left open starts, in one pass. */
export function findBoxes(text: string): { boxes: Box[]; unclosedAt: number } {
  const boxes: Box[] = [];
  const open: ({ start: number; contentStart: number } | undefined)[] = [];
  const first = text.search(FIRST_BOX);
  if (first < 0) return { boxes, unclosedAt: -1 };
  let framed: Box | undefined;
  BOX_OR_BRACE.lastIndex = first;
  for (let found = BOX_OR_BRACE.exec(text); found; found = BOX_OR_BRACE.exec(text)) {
    const [token, unbraced] = found;
    const end = found.index + token.length;
    if (unbraced) boxes.push({ start: found.index, end, content: unbraced });
    else if (token === "{") open.push(undefined);
    else if (token.length > 2) open.push({ start: found.index, contentStart: end });
    else if (token === "}") {
      const box = open.pop();
      if (!box) continue;
      const last = boxes.at(-1);
      if (last && last.start > box.start && (last === framed || isFrame(text, box.contentStart, last))) {
        framed = last;
        continue;
      }
      while (boxes.length > 0 && boxes[boxes.length - 1].start > box.start) boxes.pop();
      boxes.push({ start: box.start, end, content: text.slice(box.contentStart, found.index) });
    }
  }
  const bare = BARE_BOX_AT_END.exec(text.slice(-BARE_BOX_TAIL));
  const unclosedAt = bare ? text.length - bare[0].length : (open.findLast(Boolean)?.start ?? -1);
  return { boxes, unclosedAt };
}

/** The words between two boxes, if they only join them. */
function joiningWords(gap: string): string[] | undefined {
  if (gap.length > MAX_GAP) return undefined;
  const words = gap.replace(ENUMERATOR, " ").replace(MARKUP, " ").toLowerCase().split(" ").filter(Boolean);
  // Whatever else it says, a gap that opens so offers a choice.
  if (words[0] === "or" || words[0] === "otherwise") return /[.!?]\s+\S/.test(gap.trim().slice(2)) ? undefined : ["or"];
  // A new sentence that states "the answer" replaces the old one, unless it opens as an alternative.
  const restates = words.includes("answer") && !words.some((word) => OFFERS.has(word) || word === "also");
  return !restates && words.every((word) => CONNECTORS.has(word)) ? words : undefined;
}

/** "If n is even, [12]. If n is odd, [24]." */
function areCases(text: string, first: Box, gap: string): boolean {
  const before = text.slice(Math.max(0, first.start - MAX_GAP), first.start);
  return gap.length <= MAX_GAP && NEXT_CASE.test(gap) && FIRST_CASE.test(before);
}

/** Whether a box holds only a heading or a remark, such as "Final answer:", "Step 2" or "QED". */
export function isRemark(content: string): boolean {
  if (content.length > MAX_REMARK) return false;
  const text = content.replace(/\\(?:text\w*|math\w+|mbox|q?quad|[ ,;!])|[{}$*]|(?<=step )\d+/gi, " ").trim();
  if (/^(?:\\(?:checkmark|blacksquare|square|qed)|[✓✔∎□■])?$/.test(text)) return true;
  if (!/^[\p{L} .,:!'’]{3,}$/u.test(text)) return false;
  const words = wordsIn(text);
  return (
    words.every((word) => REMARK_WORDS.has(word)) ||
    (text.endsWith(":") && !words.some((word) => CONNECTORS.has(word) && !REMARK_WORDS.has(word)))
  );
}

/** A sentence before a bare value is working, and no item of a list. */
function isSentence(content: string): boolean {
  const ending = content.slice(-MAX_REMARK);
  return /\.[\s}]*$/.test(ending) && wordsIn(ending).filter((word) => word.length > 1).length >= 4;
}

/** Boxes with only connecting words between them form one list. Repeats count once. */
export function closingBoxes(text: string, found: readonly Box[]): Marked | undefined {
  const filled = found.filter(({ content }) => content.trim() !== "");
  const lastAnswer = filled.findLastIndex(({ content }) => !isRemark(content));
  // With no other box, it may be the answer after all.
  const boxes = lastAnswer < 0 ? filled.slice(-1) : filled.slice(0, lastAnswer + 1);
  const last = boxes.at(-1);
  if (!last) return undefined;
  const texts = [last.content.trim()];
  let areAlternatives = false;
  for (let index = boxes.length - 1; index > 0; index--) {
    const gap = text.slice(boxes[index - 1].end, boxes[index].start);
    const words = areCases(text, boxes[index - 1], gap) ? ["or"] : joiningWords(gap);
    const { content } = boxes[index - 1];
    // A heading such as "Final answer" starts afresh.
    if (!words || (isRemark(content) && /answer|result|conclusion/i.test(content))) break;
    if (words.length === 0 && isSentence(content) && wordsIn(last.content).length === 0) break;
    areAlternatives ||= words.some((word) => OFFERS.has(word));
    if (!isRemark(content)) texts.push(content.trim());
  }
  return { at: last.start, end: last.end, texts: [...new Set(texts.reverse())], areAlternatives };
}

/** The one text that a list of boxes comes to. */
export function joined({ texts, areAlternatives }: Marked): string {
  return texts.join(areAlternatives ? " \\text{ or } " : ", ");
}
