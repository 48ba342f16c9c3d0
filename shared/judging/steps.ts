/** Steps of reasoning, and where the first wrong one is. */
import { z } from "zod";

export const STEP_TAG = "<step>";

/** A line that ends in an operator goes on. */
const SEPARATORS = {
  line: /(?<![\d)] ?[-+*/=×÷] {0,3})\n|<step>|<\/?think>/g,
  paragraph: /\n[ \t\r]{0,40}\n|<step>|<\/?think>/g,
  action: /(?<=<\/(?:python|code|tool_call)>)|<step>/g,
  tagged: /<step>/g,
};

export const splitSchema = z
  .enum(["auto", "line", "paragraph", "action", "tagged"])
  .describe(
    "Where steps end: at each line, paragraph, tool call (action) or <step> (tagged). auto takes paragraphs if several, else lines",
  );

type Span = [start: number, end: number];

/** What stands between steps, in order of its start. */
function* separatorsIn(text: string, kind: keyof typeof SEPARATORS, markers: readonly Span[]): Generator<Span> {
  const wanted = kind === "line" || kind === "paragraph" ? markers : [];
  let next = 0;
  for (const { index, 0: found } of text.matchAll(SEPARATORS[kind])) {
    for (; next < wanted.length && wanted[next][0] <= index; next++) yield wanted[next];
    yield [index, index + found.length];
  }
  yield* wanted.slice(next);
}

/** `markers` are where reasoning begins or ends, and part steps too. The last step takes all the text that remains. */
export function stepSpans(
  text: string,
  split: z.output<typeof splitSchema>,
  markers: readonly Span[],
  maxSteps = 10_000,
): Span[] {
  const kind = split !== "auto" ? split : /\n[ \t\r]{0,40}\n/.test(text.trim()) ? "paragraph" : "line";
  const spans: Span[] = [];
  let start = 0;
  const closeAt = (end: number): void => {
    const step = text.slice(start, end);
    if (step.trim() !== "") spans.push([end - step.trimStart().length, start + step.trimEnd().length]);
  };
  for (const [from, to] of separatorsIn(text, kind, markers)) {
    if (spans.length === maxSteps - 1) break;
    closeAt(from);
    start = Math.max(start, to);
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
