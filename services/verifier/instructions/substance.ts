/** Most instructions are easiest to follow by saying nothing. These guards ask a reply to say something. */
import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import { asStructure } from "../../../shared/rows/cells.js";
import { readField } from "../task-fault.js";
import { letterRuns } from "../text/words.js";

const topicWordsSchema = listOf(z.string().min(1).toLowerCase(), { min: 1, max: 1000 });

export interface Guards {
  min_own_words: number;
  min_topic_words: number;
}

export function whyInsubstantial(
  reply: string,
  questions: readonly string[],
  topicWords: unknown,
  { min_own_words, min_topic_words }: Guards,
): string | undefined {
  if (min_own_words === 0 && min_topic_words === 0) return undefined;
  const stems = min_topic_words > 0 ? readField(topicWordsSchema, asStructure(topicWords), "topic_words") : [];
  const asked = new Set(letterRuns(questions.join(" ").toLowerCase()));
  const words = [...new Set(letterRuns(reply.toLowerCase()))];
  const own = words.filter((word) => !asked.has(word)).length;
  if (own < min_own_words)
    return `the reply has ${own} different words that are not the prompt's, not ${min_own_words}`;
  const onTopic = stems.filter((stem) => words.some((word) => word.startsWith(stem))).length;
  return onTopic < min_topic_words
    ? `the reply has ${onTopic} of the topic's words, not ${min_topic_words}`
    : undefined;
}
