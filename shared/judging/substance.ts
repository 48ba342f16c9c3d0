/**
 * Whether a reply says anything. Many judges pass a text such as ":" or "Thought process:", as "One Token to Fool
 * LLM-as-a-Judge" shows, so none is shown one.
 */

import { answerSpan } from "../reading/answers.js";
import type { Reading } from "../reading/reading.js";
import { unclosedSpanAt } from "../reading/spans.js";

const MAX_OPENER_CHARACTERS = 300;
const MARKUP = /\\(?:boxed|text|quad)|<\/?\w{1,20}>/g;
const ONLY_PUNCTUATION = /^[\s\p{P}\p{C}$`~|^=]*$/u;

const wordSet = (words: string): Set<string> => new Set(words.split(/\s+/));
/** What a reply announces. */
const ANNOUNCED = wordSet(`solution answer thought thoughts think step steps solve reasoning explanation analysis
  response result conclusion proof approach respuesta solución réponse antwort lösung resposta risposta ответ решение
  解 解答 答 答案 解析 思路 かいせつ 解説 回答 풀이 답 정답`);
const FILLERS =
  wordSet(`let lets s us me i ll will we to the this that it a an my our is are here by of in for and so now
  first final correct process problem question detailed follows following as below through about carefully work out break
  down start begin need can sure okay ok alright well certainly thinking`);

function isOpener(text: string): boolean {
  if (text.length > MAX_OPENER_CHARACTERS) return false;
  // "Answer: A" and "Answer: I" are answers.
  if (/(?:[:：(]|\bis)[\s*(]*[AIa][).*]*$/.test(text) || /\{\s*[AIa]\s*\}/.test(text)) return false;
  const words =
    text
      .replace(/\bstep \d\b/gi, "step")
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}\p{Sm}\p{So}]+/gu) ?? [];
  const isHeading = /^[^\d\n.:]{1,60}[:：][*\s]*$/.test(text);
  const announces = words.some((word) => ANNOUNCED.has(word));
  return isHeading || (announces && words.every((word) => ANNOUNCED.has(word) || FILLERS.has(word)));
}

/** Why there is nothing to judge, if there is not. */
export function whyNothing(reply: string): string | undefined {
  if (reply.trim() === "") return "the completion is empty";
  const text = reply.replace(MARKUP, " ").trim();
  if (ONLY_PUNCTUATION.test(text)) return "the reply is only punctuation";
  return isOpener(text) ? "the reply only announces an answer" : undefined;
}

const BOX = /\\(?:boxed|fbox)\s?\{/g;
const STATES_ANSWER = /(?:####|\banswer(?:\*\*)?(?: is\b|:)|答案)[\s:*$]{0,12}[^\s:*$]/i;

function closesBox(text: string): boolean {
  let depth = 1;
  for (const character of text) {
    if (character === "{") depth++;
    if (character === "}" && --depth === 0) return true;
  }
  return false;
}

/** Whether a solution got as far as its answer: one that it marks, or a reply after its reasoning. */
export function reachesAnswer(reading: Reading): boolean {
  const { reply } = reading;
  if (whyNothing(reply) || unclosedSpanAt(reply, "answer") >= 0) return false;
  if (answerSpan(reading)?.trim()) return true;
  const box = [...reply.matchAll(BOX)].at(-1);
  if (box) return closesBox(reply.slice(box.index + box[0].length));
  const hasLeftReasoning = !reading.isGraded && reading.reasoning !== "" && !reading.endsInReasoning;
  return STATES_ANSWER.test(reply) || hasLeftReasoning;
}
