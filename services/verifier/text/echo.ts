/** A reply that only repeats the question holds whatever the question names, and answers nothing. */

export const ONLY_ECHO = "the reply only repeats the question";
export const EMPTY_REPLY = "the reply is empty";

/** A shorter piece of the prompt may well be an answer that it offers. */
const MIN_ECHO_CHARACTERS = 20;

interface Asked {
  prompt?: string | null;
  task: { question?: unknown };
}

export function questionsOf({ prompt, task }: Asked): string[] {
  const texts = [prompt, task.question].filter((text) => typeof text === "string");
  return texts.map((text) => text.trim()).filter(Boolean);
}

/** A prompt may hold a chat template or a passage around the question, so a part of it can be an echo too. */
export function isEcho(reply: string, questions: readonly string[]): boolean {
  return questions.some((question) => {
    if (reply === question) return true;
    if (reply.length < MIN_ECHO_CHARACTERS || !question.includes(reply)) return false;
    return reply.includes("?") || 3 * reply.length >= question.length;
  });
}

/** What a reply says after it has restated the question. */
export function afterEcho(reply: string, questions: readonly string[]): string {
  const restated = questions.find((question) => question.length >= MIN_ECHO_CHARACTERS && reply.startsWith(question));
  return restated ? reply.slice(restated.length).trim() : reply;
}
