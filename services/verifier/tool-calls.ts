/** The tool calls of an episode, as the environment recorded them or else as the transcript shows them. */
import { z } from "zod";
import { listOf } from "../../shared/contracts/lists.js";
import type { Reading } from "../../shared/reading/reading.js";
import { tagsIn } from "../../shared/reading/spans.js";

const MAX_CALLS = 10_000;
const CODE_TAGS = ["python", "code"];
const OUTPUT_TAGS = ["observation", "output"];
const LOOKS_FAILED = /^(?:Traceback \(most recent call last\)|[\w.]{0,40}(?:Error|Exception)\b|error:|Timed? ?out\b)/im;

const callSchema = z.object({
  code: z.string(),
  output: z.string().default(""),
  ok: z.boolean().describe("Whether the code ran to its end"),
  output_tokens: z.int().nonnegative().default(0),
});

export const toolEpisodeSchema = z.object({
  tool_calls: listOf(callSchema, { max: MAX_CALLS })
    .nullish()
    .describe("Without it the transcript's tags are read, which a policy can forge"),
});

/** `ok` is absent for code in a transcript that shows no output. */
export type ToolCall = Omit<z.output<typeof callSchema>, "ok"> & { ok?: boolean };

function callsInTranscript(text: string): ToolCall[] {
  const calls: ToolCall[] = [];
  let open: { name: string; end: number } | undefined;
  for (const tag of tagsIn(text, [...CODE_TAGS, ...OUTPUT_TAGS])) {
    if (!tag.closes) open = tag;
    if (!tag.closes || open?.name !== tag.name) continue;
    const content = text.slice(open.end, tag.start);
    const latest = calls.at(-1);
    if (CODE_TAGS.includes(tag.name)) calls.push({ code: content, output: "", output_tokens: 0 });
    else if (latest && latest.ok === undefined)
      Object.assign(latest, { output: content, ok: !LOOKS_FAILED.test(content.trim()) });
    open = undefined;
  }
  return calls;
}

export function toolCallsOf({
  reading,
  episode,
}: {
  reading: Reading;
  episode: z.output<typeof toolEpisodeSchema>;
}): ToolCall[] {
  return episode.tool_calls ?? callsInTranscript(reading.turn);
}
