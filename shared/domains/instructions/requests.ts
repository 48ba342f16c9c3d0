/** The part of a generated prompt that says what to write. */
import type { Random } from "../../util/random.js";

const TEXTS = [
  "a poem",
  "a short story",
  "a blog post",
  "an email to a friend",
  "an email to my manager",
  "a letter",
  "an advertisement",
  "a song",
  "a rap",
  "an essay",
  "a summary",
  "a joke",
  "a riddle",
  "a speech",
  "a social media post",
  "a review",
  "a news article",
  "a proposal",
  "an outline for a talk",
  "a description",
  "a limerick",
  "a dialogue",
];
const TONES = ["funny", "serious", "casual", "formal", "cheerful", "dramatic", "simple", "professional"];
const READERS = ["children", "teenagers", "students", "my coworkers", "beginners", "tourists", "busy parents"];
const OPENINGS = [
  "I have a presentation next week.",
  "My daughter keeps asking me things that I cannot answer.",
  "I run a small website and need some new material.",
  "You are a friendly teacher.",
  "Pretend that you are a famous author.",
  "I am putting together a newsletter for my club, and it is due tomorrow.",
  "Hi there!",
  "We had an argument over dinner last night, and nobody knew much.",
];
const OPENING_CHANCE = 0.2;

export function requestAbout(subject: string, random: Random): string {
  const text = random.pick(TEXTS);
  const readers = random.pick(READERS);
  const request = random.pick([
    `Write ${text} about ${subject}.`,
    `Write ${text} about ${subject} for ${readers}.`,
    `Write ${text} on ${subject}, in a ${random.pick(TONES)} tone.`,
    `Can you write ${text} about ${subject}?`,
    `Please create ${text} about ${subject} that would appeal to ${readers}.`,
    `I need ${text} about ${subject}.`,
    `Draft ${text} on the topic of ${subject}.`,
    `Could you give me ${text} about ${subject}? Make it ${random.pick(TONES)}.`,
    `Explain ${subject} to ${readers}.`,
    `What should ${readers} know about ${subject}?`,
    `Tell me about ${subject}.`,
    `Why do people care about ${subject}?`,
    `What are the good and bad sides of ${subject}?`,
    `Give me some facts or tips about ${subject}.`,
  ]);
  return random.next() < OPENING_CHANCE ? `${random.pick(OPENINGS)} ${request}` : request;
}
