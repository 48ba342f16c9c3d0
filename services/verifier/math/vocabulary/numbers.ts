/** Numbers that are written as words. */

export const SCALES = new Map([
  ["hundred", 10n ** 2n],
  ["thousand", 10n ** 3n],
  ["million", 10n ** 6n],
  ["lakh", 10n ** 5n],
  ["crore", 10n ** 7n],
  ["万", 10n ** 4n],
  ["亿", 10n ** 8n],
  ["billion", 10n ** 9n],
  ["trillion", 10n ** 12n],
]);

const SMALL_NUMBERS = `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
  sixteen seventeen eighteen nineteen`.split(/\s+/);
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");

/** The value of a word for a number below 100, such as "forty-two". */
export function numberWord(word: string): number | undefined {
  const [first, second, ...rest] = word.toLowerCase().split("-");
  if (SMALL_NUMBERS.includes(first)) return second === undefined ? SMALL_NUMBERS.indexOf(first) : undefined;
  const ones = SMALL_NUMBERS.indexOf(second ?? "zero");
  return TENS.includes(first) && ones >= 0 && ones < 10 && rest.length === 0
    ? 20 + 10 * TENS.indexOf(first) + ones
    : undefined;
}
