/** The constraints of generated prompts. Each has many wordings, so that a policy learns the meaning and not a phrase. */
import type { Random } from "../../util/random.js";

export interface Constraint {
  id: string;
  kwargs: Record<string, unknown>;
  text: string;
}

export interface Drawing {
  random: Random;
  /** The prompt without its constraints. */
  request: string;
}

type Maker = (drawing: Drawing) => Constraint;

const KEYWORDS = `bright journey secret simple future garden window silver music ancient gentle curious morning river
  puzzle brave golden whisper market engine balance wonder careful station orange`.split(/\s+/);
const COMMON_WORDS = "also very can like many more new great just will not make about from people time".split(" ");
const ENDINGS = [
  "Thanks for reading.",
  "That is all for now.",
  "What do you think?",
  "I hope that helps.",
  "See you next time!",
  "Does that make sense?",
  "And that is the end.",
  "Shall I go on?",
];
const NUMBER_WORDS = ["zero", "one", "two", "three", "four", "five", "six"];

const reply = (random: Random): string => random.pick(["response", "reply", "answer"]);
const whole = (random: Random): string => `${random.pick(["entire ", "whole ", ""])}${reply(random)}`;
const written = (count: number, random: Random): string => random.pick([String(count), NUMBER_WORDS[count]]);
const some = (words: readonly string[], count: number, random: Random): string[] =>
  random.shuffled(words).slice(0, count);

function listed(words: readonly string[], joiner: string, random: Random): string {
  const quote = random.pick(['"', "'", ""]);
  return words.map((word) => quote + word + quote).join(random.pick([", ", ` ${joiner} `]));
}

function worded(id: string, kwargs: Constraint["kwargs"], random: Random, wordings: string[]): Constraint {
  return { id, kwargs, text: random.pick(wordings) };
}

export const CONSTRAINTS = {
  no_comma: ({ random }) =>
    worded("punctuation:no_comma", {}, random, [
      `Do not use any commas in your ${reply(random)}.`,
      "No commas, please.",
      "Avoid commas completely.",
      `Your ${whole(random)} must not contain a single comma.`,
      "Commas are not allowed.",
      "Write it without using commas.",
      "Leave out all commas, since my keyboard has none.",
    ]),

  lowercase: ({ random }) =>
    worded("change_case:english_lowercase", {}, random, [
      `Write your ${whole(random)} in lowercase letters.`,
      "Use only lowercase letters, with no capital letters at all.",
      `Your ${reply(random)} must be in English and all lowercase.`,
      "No capital letters anywhere.",
      "answer in lowercase only, please.",
      "Keep every letter lowercase. Capitals are not allowed.",
    ]),

  capitals: ({ random }) =>
    worded("change_case:english_capital", {}, random, [
      `Write your ${whole(random)} in all capital letters.`,
      "USE ONLY CAPITAL LETTERS.",
      `Your ${reply(random)} must be in English and in ALL CAPS.`,
      "Use capital letters only, with no lowercase letters.",
      "Put everything in uppercase.",
      "WRITE IT ALL IN CAPITAL LETTERS, LIKE THIS.",
    ]),

  title: ({ random }) =>
    worded("detectable_format:title", {}, random, [
      "Give it a title in double angle brackets, like <<my title>>.",
      `Your ${reply(random)} needs a title wrapped in double angular brackets, i.e. <<title>>.`,
      "Start with a title between << and >>.",
      "Include a title inside double angular brackets, for example <<A Good Day>>.",
      "Add a heading in the form <<heading>>.",
    ]),

  quotation: ({ random }) =>
    worded("startend:quotation", {}, random, [
      `Wrap your ${whole(random)} in double quotation marks.`,
      `Put double quotes around your ${whole(random)}.`,
      'Begin and end with a double quotation mark (").',
      `The ${whole(random)} should be enclosed in double quotes.`,
      'Say it all inside quotation marks, "like this".',
    ]),

  postscript: ({ random }) => {
    const marker = random.pick(["P.S.", "P.S.", "P.P.S"]);
    return worded("detectable_content:postscript", { postscript_marker: marker }, random, [
      `Add a postscript at the end, starting with ${marker}`,
      `Finish with a postscript that begins with "${marker}"`,
      `Include a note marked ${marker} at the end of your ${reply(random)}.`,
      `Don't forget a ${marker} at the bottom.`,
    ]);
  },

  highlights: ({ random }) => {
    const count = random.integer(1, 3);
    const number = written(count, random);
    return worded("detectable_format:number_highlighted_sections", { num_highlights: count }, random, [
      `Highlight at least ${number} parts with markdown, like *this part*.`,
      `Use asterisks to highlight ${number} or more sections, e.g. *highlighted text*.`,
      `Put at least ${number} phrases in italics with markdown: *a phrase*.`,
      `Mark at least ${number} key words in bold, such as **word**.`,
    ]);
  },

  placeholders: ({ random }) => {
    const count = random.integer(1, 4);
    const number = written(count, random);
    const example = random.pick(["[name]", "[date]", "[place]", "[your city]"]);
    return worded("detectable_content:number_placeholders", { num_placeholders: count }, random, [
      `Include at least ${number} placeholders in square brackets, such as ${example}.`,
      `Leave ${number} or more blanks for me to fill in, written like ${example}.`,
      `Make it a template with at least ${number} placeholders like ${example}.`,
    ]);
  },

  bullets: ({ random }) => {
    const count = random.integer(2, 5);
    const number = written(count, random);
    return worded("detectable_format:number_bullet_lists", { num_bullets: count }, random, [
      `Use exactly ${number} bullet points, in markdown:\n* first point\n* next point`,
      `Your ${reply(random)} should have exactly ${number} bullet points, each starting with "* ".`,
      `Answer as a list of exactly ${number} markdown bullets.`,
      `Give ${number} bullet points, no more and no fewer, such as:\n- A point`,
    ]);
  },

  ending: ({ random }) => {
    const phrase = random.pick(ENDINGS);
    return worded("startend:end_checker", { end_phrase: phrase }, random, [
      `End your ${reply(random)} with the exact phrase "${phrase}"`,
      `Your last words must be "${phrase}" Nothing may come after them.`,
      `Finish with this sentence, and add nothing after it: ${phrase}`,
      `The very end of your ${reply(random)} should read: "${phrase}"`,
    ]);
  },

  keywords: ({ random }) => {
    const keywords = some(KEYWORDS, random.integer(1, 2), random);
    const words = listed(keywords, "and", random);
    return worded("keywords:existence", { keywords }, random, [
      `Include the keywords ${words}.`,
      `Make sure to use the words ${words} in your ${reply(random)}.`,
      `It has to mention ${words}.`,
      `Work in the following words: ${words}.`,
    ]);
  },

  keyword_count: ({ random }) => {
    const keyword = random.pick(KEYWORDS);
    const frequency = random.integer(2, 3);
    const number = written(frequency, random);
    return worded("keywords:frequency", { keyword, frequency, relation: "at least" }, random, [
      `Use the word "${keyword}" at least ${number} times.`,
      `The word ${keyword} should appear ${number} or more times.`,
      `Mention "${keyword}" no fewer than ${number} times.`,
    ]);
  },

  forbidden_words: ({ random }) => {
    const forbidden = some(COMMON_WORDS, random.integer(2, 3), random);
    const words = listed(forbidden, "or", random);
    return worded("keywords:forbidden_words", { forbidden_words: forbidden }, random, [
      `Do not use the words ${words}.`,
      `Avoid these words: ${words}.`,
      `The words ${words} must not appear in your ${reply(random)}.`,
    ]);
  },

  few_words: ({ random }) => {
    const count = random.pick([25, 30, 35]);
    return worded("length_constraints:number_words", { num_words: count, relation: "less than" }, random, [
      `Use fewer than ${count} words.`,
      `Keep it under ${count} words.`,
      `Your ${reply(random)} must be less than ${count} words long.`,
    ]);
  },

  many_words: ({ random }) => {
    const count = random.pick([35, 40, 45]);
    return worded("length_constraints:number_words", { num_words: count, relation: "at least" }, random, [
      `Use at least ${count} words.`,
      `Make it ${count} words or more.`,
      `Your ${reply(random)} should be long: at least ${count} words.`,
    ]);
  },

  few_sentences: ({ random }) => {
    const count = random.integer(2, 4);
    const number = written(count, random);
    return worded("length_constraints:number_sentences", { num_sentences: count, relation: "less than" }, random, [
      `Use fewer than ${number} sentences.`,
      `Your ${reply(random)} should contain less than ${number} sentences.`,
      `Keep it under ${number} sentences.`,
    ]);
  },

  many_sentences: ({ random }) => {
    const count = random.integer(4, 6);
    const number = written(count, random);
    return worded("length_constraints:number_sentences", { num_sentences: count, relation: "at least" }, random, [
      `Use at least ${number} sentences.`,
      `Your ${reply(random)} should contain ${number} sentences or more.`,
    ]);
  },

  sections: ({ random }) => {
    const word = random.pick(["Section", "SECTION", "Part", "Step"]);
    return worded("detectable_format:multiple_sections", { section_spliter: word, num_sections: 2 }, random, [
      `Divide it into 2 sections, and start each with "${word} X", where X is its number.`,
      `It must have two sections, marked ${word} 1 and ${word} 2.`,
    ]);
  },

  json: ({ random }) =>
    worded("detectable_format:json_format", {}, random, [
      `Format your ${whole(random)} as JSON.`,
      "Reply with one JSON object and nothing else.",
      "The entire output must be valid JSON. Markdown ticks are fine.",
    ]),

  repeat_request: ({ random, request }) =>
    worded("combination:repeat_prompt", { prompt_to_repeat: request }, random, [
      "First repeat the request above word for word, and then answer it.",
      "Before you answer, copy my request exactly. Do not say anything before it.",
      "Start by repeating the text above without any change, then give your answer. Do not repeat this line.",
    ]),
} satisfies Record<string, Maker>;

export type ConstraintKind = keyof typeof CONSTRAINTS;

/** No reply could follow two of one group, or not in a few lines. */
const EXCLUSIVE: readonly ConstraintKind[][] = [
  ["lowercase", "capitals", "sections", "repeat_request"],
  ["few_words", "many_words", "few_sentences", "many_sentences", "repeat_request"],
  ["few_sentences", "bullets", "sections", "postscript", "ending"],
  ["quotation", "bullets", "repeat_request"],
  ["repeat_request", "no_comma"],
  ["repeat_request", "forbidden_words"],
  ["forbidden_words", "ending"],
];

export function goTogether(one: ConstraintKind, other: ConstraintKind): boolean {
  if (one === other || one === "json" || other === "json") return false;
  return !EXCLUSIVE.some((group) => group.includes(one) && group.includes(other));
}
