import { z } from "zod";
import type { Reading } from "../../../shared/reading/reading.js";
import { excerpt } from "../../../shared/util/errors.js";
import { Lru } from "../../../shared/util/lru.js";
import { allOrNothing, unanswered, wrong } from "../results.js";
import { defineReward } from "../reward.js";
import { EMPTY_REPLY } from "../text/echo.js";
import { compilePattern, type Pattern } from "../text/user-pattern.js";

const MAX_PATTERN_CHARACTERS = 2000;
const patterns = new Lru<string, Pattern>(64);

function patternFor(source: string, match: "whole" | "anywhere"): Pattern {
  return patterns.obtain(`${match} ${source}`, () => compilePattern(source, match));
}

function whyNotOneBlock({ completion, sections, awaitedCloser }: Reading): string | undefined {
  const textOf = ({ start, end }: { start: number; end: number }): string => completion.slice(start, end).trim();
  const written = sections.filter((section) => section.kind === "reasoning" || textOf(section) !== "");
  const blocks = written.filter(({ kind }) => kind === "reasoning");
  if (blocks.length !== 1) return `it has ${blocks.length} blocks of reasoning, not one`;
  if (written[0] !== blocks[0]) return "it does not open with its reasoning";
  if (awaitedCloser !== undefined) return "its reasoning is not closed";
  return written.length === 1 ? EMPTY_REPLY : undefined;
}

/** A closing tag alone ends a block that the template opened. Here nothing says that it did. */
function isUnopened(reading: Reading): boolean {
  return reading.sections[0].kind === "reasoning" && reading.sections[0].start === 0 && !reading.beginsInReasoning;
}

function whyNotOpenedOnce(reading: Reading): string | undefined {
  if (isUnopened(reading)) return "it closes a block of reasoning that was not opened";
  const opener = /^\s*(<\w+>)/.exec(reading.completion)?.[1] ?? "<think>";
  if (reading.completion.split(opener.replace("<", "</"), 3).length > 2) return "it closes its reasoning twice";
  return reading.reasoning.includes(opener) ? "it opens its reasoning twice" : undefined;
}

function whyNotOneAnswer({ completion, sections }: Reading): string | undefined {
  const replies = sections.filter(({ kind }) => kind === "reply").map(({ start, end }) => completion.slice(start, end));
  const [before, answer = "", after, ...more] = replies
    .join("")
    .trim()
    .split(/<\/?answer>/);
  const isOneSpan =
    before === "" && after === "" && more.length === 0 && replies.join("").includes(`<answer>${answer}</answer>`);
  if (!isOneSpan) return "the reply is not one <answer>…</answer> span";
  return answer.trim() === "" ? "its answer is empty" : undefined;
}

export const format = defineReward({
  name: "format",
  description: "1 if the completion has the wanted layout: reasoning and then a reply, or a pattern of your own.",
  parameters: z.strictObject({
    layout: z
      .enum(["think", "think_answer"])
      .optional()
      .describe(
        "One block of reasoning, then any reply (think) or one <answer> span (think_answer). think by default, if there is no pattern",
      ),
    pattern: z
      .string()
      .min(1)
      .max(MAX_PATTERN_CHARACTERS)
      .optional()
      .describe("A regular expression that the text must match"),
    match: z
      .enum(["whole", "anywhere"])
      .default("whole")
      .describe("Whether the pattern must match the whole text, or anywhere in it"),
    within: z
      .enum(["completion", "reply"])
      .default("completion")
      .describe("Whether the pattern is tried on the whole completion, or only on the reply after the reasoning"),
  }),
  task: z.object({}),
  example: { completion: "<think>6 times 7</think>\n42", task: {} },
  ranges({ pattern, match }) {
    if (pattern !== undefined) patternFor(pattern, match);
    return allOrNothing();
  },

  score({ reading }, { layout, pattern, match, within }) {
    const text = (within === "reply" ? reading.reply : reading.turn).trim();
    if (text === "") return unanswered(reading, EMPTY_REPLY);
    const hasLayout = layout !== undefined || pattern === undefined;
    const fault =
      (hasLayout ? (whyNotOneBlock(reading) ?? whyNotOpenedOnce(reading)) : undefined) ??
      (layout === "think_answer" ? whyNotOneAnswer(reading) : undefined) ??
      (pattern === undefined || patternFor(pattern, match).test(text)
        ? undefined
        : `it does not match ${excerpt(pattern)}`);
    const reward = Number(fault === undefined);
    return { ...(fault ? wrong(fault) : { correct: true, answered: true }), reward, parts: { format: reward } };
  },
});
