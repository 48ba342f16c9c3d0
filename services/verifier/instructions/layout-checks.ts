/** The instructions on how a reply is laid out, and how it starts and ends. Each takes time linear in the reply. */
import { excerpt } from "../../../shared/util/errors.js";
import { parseJson } from "../json/parse.js";
import { hasWords } from "../text/words.js";
import { type Check, check, compare, countArgument, countMatches, literal, missUnless, textArgument } from "./check.js";

const PARAGRAPH_DIVIDER = "***";
const RESPONSE_DIVIDER = "******";
const SET_ANSWERS = ["My answer is yes.", "My answer is no.", "My answer is maybe."];
const POSTSCRIPTS = new Map([
  ["P.S.", /p\.\s?s\./i],
  ["P.P.S", /p\.\s?p\.\s?s/i],
]);
/** The nearness of a reply that has made a start on what was asked. */
const BEGUN = 0.5;

const isFilled = (text: string): boolean => /\S/.test(text);

/** A divider may open or close the text. `undefined` if two have nothing between them. */
function partsBetween(reply: string, divider: string): string[] | undefined {
  const parts = reply.split(divider).map((part) => part.trim());
  return parts.slice(1, -1).includes("") ? undefined : parts.filter(Boolean);
}

function countPlaceholders(line: string): number {
  let count = 0;
  for (let open = line.indexOf("["); open >= 0; count++) {
    const close = line.indexOf("]", open);
    if (close < 0) break;
    open = line.indexOf("[", close);
  }
  return count;
}

function countHighlights(reply: string): number {
  const marked = [...(reply.match(/\*[^\n*]*\*/g) ?? []), ...(reply.match(/\*\*[^\n*]*\*\*/g) ?? [])];
  return marked.filter((text) => /[^\s*]/.test(text)).length;
}

function isTitleLine(line: string): boolean {
  const open = line.indexOf("<<");
  return open >= 0 && /[^\s<>]/.test(line.slice(open, Math.max(open, line.lastIndexOf(">>"))));
}

function withoutClosingQuotes(text: string): string {
  let end = text.length;
  while (text[end - 1] === '"') end--;
  return text.slice(0, end);
}

function sharedStart(one: string, other: string): number {
  let length = 0;
  while (length < one.length && one[length] === other[length]) length++;
  return length;
}

export const LAYOUT_CHECKS: Record<string, Check> = {
  "length_constraints:number_paragraphs": check({ num_paragraphs: countArgument }, (reply, { num_paragraphs }) => {
    const paragraphs = partsBetween(reply, PARAGRAPH_DIVIDER);
    if (!paragraphs) return { reason: "has an empty paragraph", nearness: 0 };
    return compare(paragraphs.length, "exactly", num_paragraphs, `paragraphs parted by ${PARAGRAPH_DIVIDER}`);
  }),

  "length_constraints:nth_paragraph_first_word": check(
    { num_paragraphs: countArgument, nth_paragraph: countArgument.positive(), first_word: textArgument },
    (reply, { num_paragraphs, nth_paragraph, first_word }) => {
      const paragraphs = reply.split("\n\n").filter(isFilled);
      const opening = paragraphs[nth_paragraph - 1]?.trimStart() ?? "";
      const word = /^['"]*([^\s.,?!'"]*)/.exec(opening)?.[1] ?? "";
      const reason = `starts paragraph ${nth_paragraph} with "${excerpt(word)}", not "${excerpt(first_word)}"`;
      return (
        missUnless(word.toLowerCase() === first_word.toLowerCase(), reason) ??
        compare(paragraphs.length, "exactly", num_paragraphs, "paragraphs")
      );
    },
  ),

  "detectable_content:number_placeholders": check(
    { num_placeholders: countArgument },
    (reply, { num_placeholders }) => {
      const found = reply.split("\n").reduce((total, line) => total + countPlaceholders(line), 0);
      return compare(found, "at least", num_placeholders, "placeholders");
    },
  ),

  "detectable_content:postscript": check(
    { postscript_marker: textArgument },
    (reply, { postscript_marker: marker }) => {
      const isThere = POSTSCRIPTS.get(marker)?.test(reply) ?? reply.toLowerCase().includes(marker.toLowerCase());
      return missUnless(isThere, `has no ${excerpt(marker)}`);
    },
  ),

  "detectable_format:number_bullet_lists": check({ num_bullets: countArgument }, (reply, { num_bullets }) =>
    compare(countMatches(reply, /^[^\S\r\n\u2028\u2029]*(?:-|\*[^*])/gm), "exactly", num_bullets, "bullet points"),
  ),

  "detectable_format:constrained_response": check({}, (reply) => {
    const given = SET_ANSWERS.filter((answer) => reply.includes(answer));
    const nearness = reply.includes("My answer is") ? BEGUN : 0;
    return missUnless(given.length === 1, `has ${given.length} of the set answers, not one`, nearness);
  }),

  "detectable_format:number_highlighted_sections": check(
    { num_highlights: countArgument },
    (reply, { num_highlights }) => compare(countHighlights(reply), "at least", num_highlights, "highlights"),
  ),

  "detectable_format:multiple_sections": check(
    { section_spliter: textArgument.max(100), num_sections: countArgument },
    (reply, { section_spliter: word, num_sections }) => {
      const found = countMatches(reply, new RegExp(String.raw`${literal(word)}\s?\d`, "g"));
      return compare(found, "at least", num_sections, `sections headed ${word}`);
    },
  ),

  "detectable_format:json_format": check({}, (reply) => {
    const text = reply.replace(/^```(?:json|Json|JSON)?/, "").replace(/```$/, "");
    return missUnless(parseJson(text) !== undefined, "is not JSON", /^\s*\{/.test(text) ? BEGUN : 0);
  }),

  "detectable_format:title": check({}, (reply) =>
    missUnless(reply.split("\n").some(isTitleLine), "has no title in << >>", reply.includes("<<") ? BEGUN : 0),
  ),

  "combination:two_responses": check({}, (reply) => {
    const responses = partsBetween(reply, RESPONSE_DIVIDER) ?? [];
    const isFollowed = responses.length === 2 && responses[0] !== responses[1];
    const nearness = reply.includes(PARAGRAPH_DIVIDER) ? BEGUN : 0;
    return missUnless(isFollowed, `is not two different responses parted by ${RESPONSE_DIVIDER}`, nearness);
  }),

  "combination:repeat_prompt": check({ prompt_to_repeat: textArgument }, (reply, { prompt_to_repeat }) => {
    const text = reply.toLowerCase();
    const request = prompt_to_repeat.toLowerCase();
    const repeated = sharedStart(request, text) / request.length;
    return (
      missUnless(repeated === 1, "does not start with the request", repeated) ??
      missUnless(hasWords(text.slice(request.length)), "repeats the request, and does not answer it", BEGUN)
    );
  }),

  "startend:end_checker": check({ end_phrase: textArgument }, (reply, { end_phrase }) => {
    const text = reply.toLowerCase();
    const phrase = end_phrase.toLowerCase();
    const isFollowed = text.endsWith(phrase) || withoutClosingQuotes(text).endsWith(phrase);
    return missUnless(isFollowed, `does not end with "${excerpt(end_phrase)}"`, text.includes(phrase) ? BEGUN : 0);
  }),

  "startend:quotation": check({}, (reply) => {
    const isOpened = reply.startsWith('"');
    const isFollowed = isOpened && reply.length > 1 && reply.endsWith('"');
    return missUnless(isFollowed, "is not in double quotation marks", isOpened ? BEGUN : 0);
  }),
};
