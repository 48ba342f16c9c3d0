/** The words that can appear in an answer: units, numbers, hedges and stock phrases. */

/** Each entry is a unit's own name, then its other spellings. Plurals are implied. */
const MEASURES = {
  length: [
    "mm millimeter millimetre",
    "cm centimeter centimetre",
    "m meter metre",
    "km kilometer kilometre",
    "in inch inche",
    "ft foot feet",
    "yd yard",
    "mi mile",
  ],
  mass: ["mg milligram", "g gram", "kg kilogram kilo", "oz ounce", "lb pound", "ton tonne"],
  volume: ["ml milliliter millilitre", "l liter litre", "gal gallon", "qt quart", "pint", "cup"],
  time: ["ms millisecond", "s sec second", "min minute", "h hr hour", "day", "week", "month", "yr year"],
  money: ["$ dollar usd", "¢ cent", "€ euro eur", "£ gbp", "¥ yen", "₹ rupee"],
  angle: ["° deg degree", "rad radian"],
  temperature: ["celsius", "fahrenheit", "kelvin"],
  count: ["dozen"],
};
const COMPOUNDS: Readonly<Record<string, string>> = {
  mph: "mi / h",
  kph: "km / h",
  kmh: "km / h",
  per: "/",
  sq: "square",
  cu: "cubic",
  an: "/",
  a: "/",
};

export interface Measure {
  name: string;
  dimension: string;
}

const MEASURE_BY_WORD = new Map(
  Object.entries(MEASURES).flatMap(([dimension, entries]) =>
    entries.flatMap((entry) =>
      entry.split(" ").map((word): [string, Measure] => [word, { name: entry.split(" ")[0], dimension }]),
    ),
  ),
);

export function measureOf(word: string): Measure | undefined {
  const lower = word.toLowerCase();
  return MEASURE_BY_WORD.get(lower) ?? (lower.length > 2 ? MEASURE_BY_WORD.get(lower.replace(/s$/, "")) : undefined);
}

export function isUnitWord(word: string): boolean {
  return measureOf(word) !== undefined || (word.length > 1 && Object.hasOwn(COMPOUNDS, word.toLowerCase()));
}

/**
 * One spelling for the measures that a unit names, such as `cm^2` or `mi / h`. Words that only say
 * what is counted are left out, so "5 apples" has the unit "".
 */
export function canonicalUnit(parts: readonly string[]): string {
  const spelled: string[] = [];
  let power = "";
  for (const part of parts.flatMap((each) =>
    Object.hasOwn(COMPOUNDS, each.toLowerCase()) ? COMPOUNDS[each.toLowerCase()].split(" ") : [each],
  )) {
    const lower = part.toLowerCase();
    const name = /^units?$/.test(lower) ? "unit" : measureOf(part)?.name;
    if (lower === "square" || lower === "cubic") power = lower === "square" ? "^2" : "^3";
    else if (lower === "squared" || lower === "cubed") spelled.push(lower === "squared" ? "^2" : "^3");
    else if (part === "/" || part.startsWith("^")) spelled.push(part);
    else if (name) {
      spelled.push(name + power);
      power = "";
    }
  }
  const unit = spelled.join("");
  // A rate of things, or a size in bare "units", names no measure that another could contradict.
  return /^(\/|\^|unit)/.test(unit) ? "" : unit.replace(/\/$/, "");
}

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

const SMALL_NUMBERS =
  "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split(
    " ",
  );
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

const QUALIFIERS = new Set(
  `not no never isn't maybe perhaps possibly probably likely unless except if but either otherwise else than least most above below
   beyond plus minus twice double triple half halves thirds quarter fourths fifths tenths hundredths negative root factorial
   wrong incorrect false unknown unsure guess something anything any whatever ish dozen
   doubled tripled halved minimum maximum max bn mn ou oder`.split(/\s+/),
);

/** Roman numerals, and Chinese numerals, "or" and bounds. */
const OTHER_NUMERALS = /^[IVXL]{2,}$|[或以不至一二三四五六七八九十百千万亿]/;

/** Whether a word after a number changes or doubts it, and so cannot be dropped as a unit. */
export function qualifiesNumber(word: string): boolean {
  return (
    OTHER_NUMERALS.test(word) || QUALIFIERS.has(word.toLowerCase()) || SCALES.has(word.toLowerCase().replace(/s$/, ""))
  );
}

/** Whether a run of letters reads as a word, and not as variables multiplied, like `abc` or `xyz`. */
export function looksLikeWord(letters: string): boolean {
  if (letters.length < 3) return /^(no|up|of|to|is|at|an)$/i.test(letters);
  if (/^[A-Z](?:[A-Z]+|.*[aeiou].*)$/.test(letters) || /\P{ASCII}/u.test(letters)) return true;
  const alphabetical = [...letters].every((letter, index) => index === 0 || letter > letters[index - 1]);
  return (
    /[aeiou]|[^x-z]y[^x-z]|[^x-z]{2}y/i.test(letters) && (!alphabetical || letters.endsWith("s") || letters.length > 4)
  );
}

/** Whole answers that have a symbol. */
export const PHRASES: readonly [RegExp, string][] = [
  [/^(there (is|are) )?(no( real)? (solutions?|roots?)|(the )?empty( set)?)$/i, "∅"],
  [/^(the set of )?all real(s| numbers)$/i, "ℝ"],
  [/^(does not exist|dne)$/i, "DNE"],
];
