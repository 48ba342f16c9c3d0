/** Finds the `\boxed{}` answers that close a text. */

export interface Marked {
  /** Where its marker starts. The last one wins. */
  at: number;
  end: number;
  /** More than one for a list of boxes. */
  texts: string[];
}

interface Box {
  start: number;
  end: number;
  content: string;
}

const BOX_OR_BRACE = /\\(?:boxed|fbox|framebox)(?:\s{0,3}\{| ([^\s${}\\]{1,40}))|\\.|[{}]/gs;
const BARE_BOX_AT_END = /\\(?:boxed|fbox|framebox)\s*$/;
const BARE_BOX_TAIL = 16;
const MAX_GAP = 120;
const MARKUP = /\\(?:text\w*|mbox|q?quad|left|right)|\\[^a-zA-Z]|\\?[a-zA-Z]+(?:_\{?\w+\}?)? ?=|[^\p{L}\d]/gu;
const ENUMERATOR = /(?<=\s)(?:(?:option|choice|guess|candidate) \w{1,2}|\(?\w{1,2})[.):](?=\s)/gi;
/** Words that join two boxes into one answer, or offer a choice between them. */
const CONNECTORS = new Set(
  "and or maybe perhaps possibly probably either else otherwise also alternatively it is could might may can be as well the answer if not i think guess say".split(
    " ",
  ),
);

/** The outermost closed boxes, and where the last one that was left open starts, in one pass. */
export function findBoxes(text: string): { boxes: Box[]; unclosedAt: number } {
  const boxes: Box[] = [];
  const open: ({ start: number; contentStart: number } | undefined)[] = [];
  const first = text.search(/\\(?:boxed|fbox|framebox)/);
  if (first < 0) return { boxes, unclosedAt: -1 };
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
      while (boxes.length > 0 && boxes[boxes.length - 1].start > box.start) boxes.pop();
      boxes.push({ start: box.start, end, content: text.slice(box.contentStart, found.index) });
    }
  }
  const bare = BARE_BOX_AT_END.exec(text.slice(-BARE_BOX_TAIL));
  const unclosedAt = bare ? text.length - bare[0].length : (open.findLast(Boolean)?.start ?? -1);
  return { boxes, unclosedAt };
}

function onlyJoins(gap: string): boolean {
  if (gap.length > MAX_GAP) return false;
  const words = gap.replace(ENUMERATOR, " ").replace(MARKUP, " ").toLowerCase().split(" ").filter(Boolean);
  // A new sentence that states "the answer" replaces the old one, unless it opens as an alternative.
  const restates =
    words.includes("answer") && !words.some((word) => /^(or|also|alternatively|maybe|perhaps|might|could)$/.test(word));
  return !restates && words.every((word) => CONNECTORS.has(word));
}

/** Boxes with only connecting words between them form one list. Repeats count once. */
export function closingBoxes(text: string, found: readonly Box[]): Marked | undefined {
  const boxes = found.filter(({ content }) => content.trim() !== "");
  const last = boxes.at(-1);
  if (!last) return undefined;
  let first = boxes.length - 1;
  while (first > 0 && onlyJoins(text.slice(boxes[first - 1].end, boxes[first].start))) first--;
  const texts = [...new Set(boxes.slice(first).map(({ content }) => content.trim()))];
  return { at: last.start, end: last.end, texts };
}
