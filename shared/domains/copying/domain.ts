/**
 * Text to be said back. A new model's other tasks use few of its tokens, and those that it never sees decay into one
 * vector, which no short training parts again. A few of these among them keep every token its own.
 */
import { count } from "../../contracts/fields.js";
import { TAG_TOKENS } from "../../model/byte-tokenizer.js";
import type { Random } from "../../util/random.js";
import type { Domain } from "../domain.js";
import { type Demonstration, defineTaskKind, splitByKey } from "../task-kind.js";

/** Printable ASCII, control characters, and characters of two, three and four bytes. */
const CODE_POINTS = [
  [0x20, 0x7e],
  [0x00, 0x1f],
  [0x7f, 0x7ff],
  [0x800, 0xd7ff],
  [0xe000, 0xffff],
  [0x10000, 0x10ffff],
];
const RANGE_CHANCES = [0.76, 0.08, 0.08, 0.05, 0.01, 0.02];
const TAG_CHANCE = 0.15;

function anyPiece(random: Random): string {
  if (random.next() < TAG_CHANCE) return random.pick(TAG_TOKENS);
  const [low, high] = CODE_POINTS[random.weighted(RANGE_CHANCES)];
  return String.fromCodePoint(random.integer(low, high));
}

function anyText(maxLength: number, random: Random): Demonstration {
  const text = Array.from({ length: random.integer(1, maxLength) }, () => anyPiece(random)).join("");
  return { task: { text_to_copy: text, answer: text }, completion: text };
}

const copyingTasks = defineTaskKind({
  name: "copying",
  description: "Random characters and tags to say back, which keep a new model's rare tokens apart",
  fields: { max_length: count(1000).default(16).describe("The longest text to copy, counted in characters and tags") },
  open: ({ max_length }) =>
    splitByKey(
      ({ text_to_copy }) => String(text_to_copy),
      (random) => anyText(max_length, random),
    ),
});

export const copying = {
  sources: [copyingTasks],
  owns: ({ text_to_copy }) => typeof text_to_copy === "string",
  prompt: "say {{text_to_copy}}",
  reward: "text_match",
} satisfies Domain;
