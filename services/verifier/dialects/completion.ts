/** Recovers what the model wrote from the decoded text that a trainer sends. */

/** A shorter match with the prompt could be chance. */
const MIN_MATCH = 32;
/** What decoding may add or drop: spaces around special tokens, and half a character where a prompt was cut. */
const NOISE = /[\s\uFFFD]+/g;

/** The length of the longest start of `text` with which `before` ends, in linear time (Knuth, Morris and Pratt). */
function overlap(before: string, text: string): number {
  const joined = `${text.slice(0, before.length)} ${before}`;
  const borders = new Int32Array(joined.length);
  for (let index = 1, length = 0; index < joined.length; index++) {
    while (length > 0 && joined[index] !== joined[length]) length = borders[length - 1];
    if (joined[index] === joined[length]) length++;
    borders[index] = length;
  }
  return borders[joined.length - 1];
}

/** Where the prompt ends in the query. Neither holds any noise. */
function promptEnd(query: string, prompt: string): number | undefined {
  const shared = overlap(prompt, query);
  if (shared >= Math.min(MIN_MATCH, prompt.length)) return shared;
  // Decoding changed the prompt, or put a token before it, so go by an ending that it holds only once.
  const ending = prompt.slice(-MIN_MATCH);
  const found = prompt.indexOf(ending) === prompt.length - ending.length ? query.indexOf(ending) : -1;
  return found < 0 ? undefined : found + ending.length;
}

/** `undefined` if the prompt is not there, since scoring the whole query could pay for the prompt's own example. */
export function withoutPrompt(query: string, prompt: string): string | undefined {
  if (query.startsWith(prompt)) return query.slice(prompt.length);
  const text = query.normalize();
  let end = promptEnd(text.replace(NOISE, ""), prompt.normalize().replace(NOISE, ""));
  if (end === undefined) return undefined;
  for (const noise of text.matchAll(NOISE)) {
    if (noise.index >= end) break;
    end += noise[0].length;
  }
  return text.slice(end);
}
