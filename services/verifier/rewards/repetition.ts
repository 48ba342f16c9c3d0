import { z } from "zod";
import { defineReward } from "../reward.js";
import { splitWords } from "../text/words.js";
import { weightParameter } from "../wrapping.js";

/** Numbers each word, then each pair of a shorter n-gram and the next word, so that no n-gram is spelled out. */
function distinctNgrams(words: readonly string[], size: number): number {
  const numbered = <Key>(keys: readonly Key[]): { ids: number[]; count: number } => {
    const known = new Map<Key, number>();
    const ids = keys.map((key) => {
      if (!known.has(key)) known.set(key, known.size);
      return known.get(key) as number;
    });
    return { ids, count: known.size };
  };
  const single = numbered(words);
  let grams = single;
  for (let length = 1; length < size; length++) {
    grams = numbered(grams.ids.slice(0, -1).map((id, at) => id * single.count + single.ids[at + length]));
  }
  return grams.count;
}

export const repetition = defineReward({
  name: "repetition",
  description: "A penalty of the share of the completion's n-grams of words that repeat an earlier one.",
  parameters: z.strictObject({
    ngram_size: z.int().min(1).max(64).default(3).describe("Words in each n-gram"),
    max_penalty: weightParameter(1, "The largest penalty. It is multiplied by the share of n-grams that are repeats"),
  }),
  task: z.object({}),
  example: { completion: "Each of these words is new.", task: {} },
  runs: "quick",
  ranges: ({ max_penalty }) => ({ correct: [0, 0], wrong: [-max_penalty, 0] }),

  score({ reading }, { ngram_size, max_penalty }) {
    const words = splitWords(reading.turn.toLowerCase());
    const all = words.length - ngram_size + 1;
    const repeated = all > 0 ? all - distinctNgrams(words, ngram_size) : 0;
    const reward = repeated > 0 ? (-max_penalty * repeated) / all : 0;
    const answered = words.length > 0;
    const fault = repeated > 0 ? `${repeated} of its ${all} n-grams repeat an earlier one` : undefined;
    const reason = answered ? fault : "the completion is empty";
    return { reward, correct: reason === undefined, answered, parts: { repetition: reward }, reason };
  },
});
