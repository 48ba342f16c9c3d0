/** The readings of a completion that marks no answer. */
import { Answer } from "../answer.js";
import type { Marked } from "./boxes.js";

const TAIL = 4000;
const MATH_SEGMENT =
  /\$\$[^$]+\$\$|\$(?!\d[\d,.]*[ .,]+[a-zA-Z]{2})[^$\n]{1,400}\$(?!\d)|\\\((?:(?!\\\().){1,400}?\\\)|\\\[(?:(?!\\\[).){1,800}?\\\]/s;
/** Anything with a digit, except a unit such as cm^2. */
const TERM = String.raw`(?![a-z]{2,4}\^[23]\W*(?:\s|$))[^\s=<>]*\d[^\s=<>]*(?: (?:hundred|thousand|million|billion)\b)?`;
/** Keeps together the parts of one expression, and the items of a list or a choice. */
const LINK = "(?: (?:[-+*/×÷^]|or(?: maybe)?|and|to) |(?<![.!?:]) )";
const EXPRESSIONS = new RegExp(`${MATH_SEGMENT.source}|(?<![^\\s=<>])${TERM}(?:${LINK}${TERM})*`, "gs");
const BOUND = /(?:[<>≤≥≠]=?|\b(?:than|least|most)) ?$/;

export function lastExpression(text: string): Marked | undefined {
  const offset = Math.max(0, text.length - TAIL);
  const tail = text
    .slice(offset)
    .replace(/<\|[^|<>]{1,30}\|>|<\/?[a-z_]{1,20}>|\S{200,}/g, (noise) => " ".repeat(noise.length));
  const found = [...tail.matchAll(EXPRESSIONS)];
  const last = found.at(-1);
  if (!last) return /^\S{1,80}$/.test(tail.trim()) ? { at: offset, end: text.length, texts: [tail.trim()] } : undefined;

  const before = found.at(-2);
  const isChoice = before && /^,? or (maybe )?$/.test(tail.slice(before.index + before[0].length, last.index));
  const start = isChoice ? before.index : last.index;
  const end = last.index + last[0].length;
  const bound = BOUND.exec(tail.slice(Math.max(0, start - 10), start))?.[0] ?? "";
  const expression = bound + tail.slice(start, end).replace(/[.,;:!?"]+$/, "");
  const isUnpaired = expression.split("(").length < expression.split(")").length && !expression.includes("[");
  return { at: offset + start, end: offset + end, texts: [isUnpaired ? expression.replace(/\)$/, "") : expression] };
}

const MAX_LONE_VALUE = 80;
const HAS_WORD = /(?<![\\a-z])[a-z]{2}/i;

/** A reply that is one value and nothing else needs no marker. */
export function loneValue(text: string): Marked | undefined {
  if (text.length > 2 * MAX_LONE_VALUE) return undefined;
  const value = text.trim();
  if (value.length > MAX_LONE_VALUE || !/\d/.test(value) || /[\n=]/.test(value) || HAS_WORD.test(value))
    return undefined;
  return new Answer(value).tree() && { at: 0, end: text.length, texts: [value] };
}
