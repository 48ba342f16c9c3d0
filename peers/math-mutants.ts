/** Seeded changes to a math answer, each meant to make it wrong. */
import type { Random } from "../shared/util/random.js";

type Mutation = (text: string, random: Random) => string | undefined;

/** Replaces one of the pattern's matches, drawn at random. */
function replacing(pattern: RegExp, change: (found: RegExpExecArray, random: Random) => string): Mutation {
  return (text, random) => {
    const matches = [...text.matchAll(pattern)];
    if (matches.length === 0) return undefined;
    const found = random.pick(matches);
    return text.slice(0, found.index) + change(found, random) + text.slice(found.index + found[0].length);
  };
}

function another(choices: readonly string[]): (found: RegExpExecArray, random: Random) => string {
  return ([old], random) => random.pick(choices.filter((choice) => choice !== old));
}

const OPPOSITES = new Map(
  Object.entries({
    "+": "-",
    "-": "+",
    "<": ">",
    ">": "<",
    "\\leq": "<",
    "\\geq": ">",
    "\\le": "<",
    "\\ge": ">",
    "\\pm": "+",
  }),
);
const OTHER_BRACKET = new Map(Object.entries({ "(": "[", "[": "(", ")": "]", "]": ")" }));
const WORDS = ["never", "north", "odd", "loses", "sevenths", "below", "other", "half"];
const UNITS = ["ft", "m", "cm", "km", "s", "min", "hours", "miles", "kg", "lb", "meters", "seconds"];
const UNIT = new RegExp(String.raw`(?<=[\d} ~{])(?:${UNITS.join("|")})(?=\}| ?$)`, "g");
const WORD = /(?<![\\a-zA-Z]|(?:begin|end|array\})\{)[A-Za-z]{3,}/g;
const CALL = /(?<=[a-zA-Z] ?(?:\\left)?\()[^()]{1,30}?(?=(?:\\right)?\))/g;
const ITEM = /(?<=[,;])[^,;()[\]{}$]{1,30}(?=[,;)\]$]|$)/g;

export const MUTATIONS: Readonly<Record<string, Mutation>> = {
  digit: replacing(/\d/g, another([..."123456789"])),
  sign: replacing(/[-+<>]|\\(?:[lg]eq?|pm)(?![a-z])/g, ([old]) => OPPOSITES.get(old) as string),
  "added sign": (text) => (/^\$?[\d\\]/.test(text) ? text.replace(/^\$?/, "$&-") : undefined),
  word: replacing(WORD, another(WORDS)),
  "added word": (text, random) => `${text} \\text{ ${random.pick(WORDS)}}`,
  unit: replacing(UNIT, another(UNITS)),
  bracket: replacing(/(?<!\\)[()[\]]/g, ([old]) => OTHER_BRACKET.get(old) as string),
  "dropped brackets": replacing(/(?<=[-\w})] ?)\(([^(),]*\w ?[-+][^(),]*)\)/g, ([, inside]) => ` ${inside} `),
  argument: replacing(CALL, ([old], random) => random.pick([`${old}+1`, `2(${old})`, `-(${old})`])),
  variable: replacing(/(?<![\\a-zA-Z])[a-dx-z](?![a-zA-Z])/g, another(["w", "v"])),
  "dropped item": replacing(new RegExp(`[,;]${ITEM.source}`, "g"), () => ""),
  "added item": replacing(ITEM, ([old]) => `${old}, 97`),
};

export interface Mutant {
  kind: string;
  text: string;
}

/** One mutant of each kind that applies. */
export function mutantsOf(text: string, random: Random): Mutant[] {
  return Object.entries(MUTATIONS).flatMap(([kind, mutate]) => {
    const mutant = mutate(text, random);
    return mutant === undefined || mutant === text ? [] : [{ kind, text: mutant }];
  });
}
