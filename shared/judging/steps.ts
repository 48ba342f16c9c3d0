/** Steps of reasoning, and where the first wrong one is. */
import { z } from "zod";

export const STEP_TAG = "<step>";

/** A line that ends in an operator goes on. */
const SEPARATORS = {
  line: /(?<![\d)] ?[-+*/=×÷] {0,3})\n|<step>|<\/?think>/g,
  paragraph: /\n[ \t\r]{0,40}\n|<step>|<\/?think>/g,
  tagged: /<step>/g,
};

export const splitSchema = z
  .enum(["auto", "line", "paragraph", "tagged"])
  .describe("What a step is. auto takes paragraphs if there are several, and else lines. tagged splits only at <step>");

/** The last step takes all the text that remains. */
export function stepSpans(text: string, split: z.output<typeof splitSchema>, maxSteps = 10_000): [number, number][] {
  const kind = split !== "auto" ? split : /\n[ \t\r]{0,40}\n/.test(text.trim()) ? "paragraph" : "line";
  const spans: [number, number][] = [];
  let start = 0;
  const closeAt = (end: number): void => {
    const step = text.slice(start, end);
    if (step.trim() !== "") spans.push([end - step.trimStart().length, start + step.trimEnd().length]);
  };
  for (const { index, 0: found } of text.matchAll(SEPARATORS[kind])) {
    if (spans.length === maxSteps - 1) break;
    closeAt(index);
    start = index + found.length;
  }
  closeAt(text.length);
  return spans;
}

/** For each step, the logprobs that it is wrong and that it is right. */
export type StepOdds = readonly (readonly number[])[];

/** The logprob that the first error is at each step, and last of all that there is none. */
export function firstWrongStepLogprobs(odds: StepOdds): number[] {
  let allRight = 0;
  const atEach = odds.map(([wrong, right]) => {
    const here = allRight + wrong;
    allRight += right;
    return here;
  });
  return [...atEach, allRight];
}
