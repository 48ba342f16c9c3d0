/** Finds what the words around a marked answer take back. */
import type { Marked } from "./boxes.js";
import { CONNECTORS, CORRECTIONS, OFFERS } from "./connectors.js";
import { anyOf, oneOf, pattern, wordsIn } from "./patterns.js";

const CONTEXT = 120;

const MATH_OPENER = String.raw`(?:\$|\\\()? ?`;
/** Punctuation, and the markup that closes a formula or opens a piece of text. */
const PAUSE = String.raw`(?:[\s$,.;:(}*—–]|\\[)\] ,;]|\\q?quad|\\text\{){0,12}`;
const LINKING_WORD = oneOf(
  [
    ...CONNECTORS,
    ...CORRECTIONS,
    "but, though, although, it['’]s, that, that['’]s, should, would, just, even, mean, make",
  ].join(),
);
const VALUE_START = String.raw`(?=[-\d$\\(]|[a-z] ?=)`;
const VALUE = String.raw`([^\n]{1,80}?)`;
const VALUE_END = String.raw`(?:[.!?]?$|[.!?]\s|,\s|\n| [a-z]{2})`;
/** "…, or it could be 6" and "… Actually, it is 6". */
const ANOTHER_AFTER = pattern(
  ["^", PAUSE, String.raw`((?:${LINKING_WORD}[\s},:]{1,4}){1,8})`, VALUE_START, VALUE, VALUE_END],
  "i",
);

const EITHER = String.raw`\beither ([^\n]{1,40}?),? or ${MATH_OPENER}$`;
const ANSWER_OR = String.raw`(?:answer is |<answer>)([^\n<]{1,40}?)(?:</answer>)?,? or ${MATH_OPENER}$`;
const NUMBER_OR = String.raw`(?<![\w^_{/=.,])\$?(-?\d[\d./]{0,20})\$?,? or (?:maybe |perhaps )?${MATH_OPENER}$`;
const ANOTHER_BEFORE = anyOf([EITHER, ANSWER_OR, NUMBER_OR], "i");

const NEGATION = String.raw`(?:\bnot|\bcannot|\bnever|n['’]t)`;
const DENIED_BEFORE = pattern(
  [NEGATION, `(?: ${oneOf("think, believe, be, that, equal, to")}){0,2}[ }]{1,2}`, MATH_OPENER, "$"],
  "i",
);
const UNEQUAL_BEFORE = /(?:\\neq?|≠) ?$/;
const FAULT = oneOf("wrong, incorrect, a mistake, not (?:the (?:final |right |correct )?answer|right|correct)");
const DENIED_AFTER = pattern(["^", PAUSE, "(?:(?:but |no,? )?(?:which|that|this) )?", `is ${FAULT}`], "i");

export interface Hedge {
  /** Another answer that is offered, as in "\boxed{5} or 6". It may be only another form of the same. */
  alternative?: string;
  denied: boolean;
}

function offeredAfter(after: string): string | undefined {
  const [, link = "", value] = ANOTHER_AFTER.exec(after) ?? [];
  const words = wordsIn(link);
  // "…, and not 6" keeps to the answer.
  const isOffer =
    words.some((word) => OFFERS.has(word) || CORRECTIONS.has(word)) && !/^(?:not|no)$/.test(words.at(-1) ?? "");
  return isOffer ? value.replace(/^([^(]*)\)$/, "$1") : undefined;
}

export function hedgeAround(text: string, { at, end }: Marked): Hedge {
  const before = text.slice(Math.max(0, at - CONTEXT), at);
  const after = text.slice(end, end + CONTEXT).replace(/<\/answer>.*/s, "");
  const earlier = before.includes(" or ") ? ANOTHER_BEFORE.exec(before)?.slice(1).find(Boolean) : undefined;
  const denied = DENIED_BEFORE.test(before) || UNEQUAL_BEFORE.test(before) || DENIED_AFTER.test(after);
  return { alternative: earlier ?? offeredAfter(after), denied };
}
