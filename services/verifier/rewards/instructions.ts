import { z } from "zod";
import { whyNoAnswer } from "../../../shared/reading/answers.js";
import type { Miss } from "../instructions/check.js";
import { whyInsubstantial } from "../instructions/substance.js";
import { type Instruction, instructionsTaskSchema, readInstructions } from "../instructions/task.js";
import { defineReward } from "../reward.js";
import { EMPTY_REPLY, isEcho, ONLY_ECHO, questionsOf } from "../text/echo.js";
import { hasWords } from "../text/words.js";

/** The most that a miss earns under `near`, so that following is always clearly better. */
const NEAR_MISS_SHARE = 0.5;

/** IFEval's loose reading also tries the reply without its first line, its last line and its asterisks. */
function looseReadings(reply: string): string[] {
  const lines = reply.split("\n");
  const cuts = [lines, lines.slice(1), lines.slice(0, -1), lines.slice(1, -1)].map((kept) => kept.join("\n"));
  const readings = cuts.flatMap((text) => [text, text.replaceAll("*", "")]).map((text) => text.trim());
  return [...new Set(readings)].filter(hasWords);
}

/** Of the first reading, unless any follows the instruction. */
async function missOf({ check, given }: Instruction, readings: readonly string[]): Promise<Miss | undefined> {
  let first: Miss | undefined;
  for (const reading of readings) {
    const miss = await check.run(reading, given);
    if (!miss) return undefined;
    first ??= miss;
  }
  return first;
}

function creditFor(misses: readonly (Miss | undefined)[], credit: "all" | "share" | "near"): number {
  if (credit === "all") return Number(misses.every((miss) => !miss));
  const worth = credit === "near" ? NEAR_MISS_SHARE : 0;
  return misses.reduce((total, miss) => total + (miss ? worth * miss.nearness : 1), 0) / misses.length;
}

export const instructions = defineReward({
  name: "instructions",
  description: "Whether the reply follows IFEval's checkable instructions, such as no commas or three bullet points.",
  parameters: z.strictObject({
    credit: z
      .enum(["all", "share", "near"])
      .default("all")
      .describe(
        "all pays 1 only if every instruction is followed; share pays the share followed; near adds up to half credit for near misses",
      ),
    loose: z.boolean().default(false).describe("Also try the reply without its first or last line, or its asterisks"),
    min_own_words: z
      .int()
      .nonnegative()
      .default(0)
      .describe("The reply earns nothing unless it has this many different words that are not in the prompt"),
    min_topic_words: z.int().nonnegative().default(0).describe("How many of the task's topic_words the reply must use"),
  }),
  task: instructionsTaskSchema,
  example: {
    completion: "<<Tides>>\nThe moon pulls the sea.",
    task: { instruction_id_list: ["detectable_format:title"], kwargs: [{}] },
  },
  ranges: ({ credit, ...rules }) => ({
    verdict: `instructions ${JSON.stringify(rules)}`,
    correct: [1, 1],
    wrong: [0, credit === "all" ? 0 : 1],
  }),

  async score(item, { credit, loose, ...guards }) {
    const { reading, task } = item;
    const wanted = readInstructions(task);
    const reply = reading.reply.trim();
    const questions = questionsOf(item);
    const refusal =
      (hasWords(reply) ? undefined : reply ? "the reply has no words" : EMPTY_REPLY) ??
      (isEcho(reply, questions) ? ONLY_ECHO : undefined) ??
      whyInsubstantial(reply, questions, task.topic_words, guards);
    if (refusal) {
      const nothing = { reward: 0, correct: false, answered: false, parts: { instructions: 0 } };
      return { ...nothing, instructions_followed: wanted.map(() => false), ...whyNoAnswer(reading, refusal) };
    }

    const readings = loose ? looseReadings(reply) : [reply];
    const misses = await Promise.all(wanted.map((instruction) => missOf(instruction, readings)));
    const reasons = misses.flatMap((miss, index) => (miss ? [`${wanted[index].id}: it ${miss.reason}`] : []));
    const reward = creditFor(misses, credit);
    return {
      reward,
      correct: reasons.length === 0,
      answered: true,
      parts: { instructions: reward },
      reason: reasons.join("; ") || undefined,
      instructions_followed: misses.map((miss) => !miss),
    };
  },
});
