/** Finds what the words around a marked answer take back. */
import type { Marked } from "./boxes.js";
import { CONNECTORS, CORRECTIONS, OFFERS } from "./connectors.js";
import { anyOf, oneOf, pattern, wordsIn } from "./patterns.js";

const BEFORE = 120;
const AFTER = 300;

const MATH_OPENER = String.raw`(?:\$|\\\()? ?`;
/** Punctuation, and the markup that closes a formula or opens a piece of text. */
const PAUSE = String.raw`(?:[\s$,.;:(}*—–]|\\[)\] ,;]|\\q?quad|\\text\{){0,12}`;
const LINKING_WORD = oneOf(
  [
    ...CONNECTORS,
    ...CORRECTIONS,
    "but, though, although, it['’]s, that, that['’]s, should, would, just, even, mean, meant, make",
  ].join(),
);
const VALUE_START = String.raw`(?=[-\d$\\(]|[a-z] ?=|[a-j][.!]?$)`;
const VALUE = String.raw`([^\n]{1,80}?)`;
const VALUE_END = String.raw`(?:[.!?]?$|[.!?]\s|,\s|\n| [a-z]{2})`;
/** "…, or it could be 6" and "… Actually, it is 6". */
const ANOTHER_AFTER = pattern(
  ["^", PAUSE, String.raw`((?:${LINKING_WORD}[\s},:]{1,4}){1,8})`, VALUE_START, VALUE, VALUE_END],
  "i",
);

const NUMBER = String.raw`\$?(-?\d[\d./]{0,20}?)\$?`;
/** A number that only a sign parts from the answer, and that ends the line: "…, 25" and "… and 25". */
const NUMBER_AFTER = pattern(["^[ $]{0,3}(?:,|/|and|或者?) ?", NUMBER, String.raw`(?:(?:, \d{1,9})*\.?(?:$|\n))`]);
const ALSO_POSSIBLE = pattern([NUMBER, ` ${oneOf("is also possible, is possible too, is also correct")}`]);
const TRUE_RESULT = `${oneOf("correct, true, real, actual, final")} ${oneOf("value, result, count, number, total")} is`;
/** "The correct value is 26" and "the answer should be 26". */
const RESTATED = pattern([`(?:${TRUE_RESULT}|answer should be) `, VALUE_START, VALUE, VALUE_END], "i");
const RETRACTED = anyOf(
  [`I made ${oneOf("an error, a mistake")}`, `that(?: is|['’]s) ${oneOf("wrong, incorrect, not right, not correct")}`],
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
const MISTAKE = oneOf("(?:wrong|incorrect) (?:approach|method|answer) (?:gives|would be), common mistake is");
const MISTAKE_BEFORE = pattern([MISTAKE, " ", MATH_OPENER, "$"], "i");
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
  const isOffer = words.some((word) => OFFERS.has(word) || CORRECTIONS.has(word)) && words.at(-1) !== "not";
  return isOffer ? value.replace(/^([^(]*)\)$/, "$1") : undefined;
}

export function hedgeAround(text: string, { at, end }: Marked): Hedge {
  const before = text.slice(Math.max(0, at - BEFORE), at);
  const after = text.slice(end, end + AFTER).replace(/<\/answer>.*/s, "");
  const earlier = before.includes(" or ") ? ANOTHER_BEFORE.exec(before)?.slice(1).find(Boolean) : undefined;
  const isDeniedBefore = [DENIED_BEFORE, UNEQUAL_BEFORE, MISTAKE_BEFORE].some((denial) => denial.test(before));
  if (!/\w/.test(after)) return { alternative: earlier, denied: isDeniedBefore };
  const later =
    offeredAfter(after) ?? [NUMBER_AFTER, ALSO_POSSIBLE, RESTATED].map((each) => each.exec(after)?.[1]).find(Boolean);
  return { alternative: earlier ?? later, denied: isDeniedBefore || DENIED_AFTER.test(after) || RETRACTED.test(after) };
}
