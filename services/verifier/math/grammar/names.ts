/** The runs of letters that spell a function, a constant or a sign. */
import { GREEK_LETTERS } from "../text/notation.js";
import { FUNCTIONS } from "../tree.js";
import { wordSet } from "../vocabulary/word-set.js";

const FUNCTION_BY_SPELLING = new Map([
  ...FUNCTIONS.map((name): [string, string] => [name, name]),
  ...Object.entries({
    log: "log",
    lg: "log",
    sqrt: "√",
    cbrt: "cbrt",
    asin: "arcsin",
    acos: "arccos",
    atan: "arctan",
    pi: "π",
  }),
]);

const SYMBOL_BY_WORD = new Map([
  ...[...GREEK_LETTERS].filter(([name]) => name.length > 2),
  ...Object.entries({
    pi: "π",
    inf: "∞",
    infinity: "∞",
    infty: "∞",
    oo: "∞",
    or: "∨",
    and: "∧",
    或: "∨",
    percent: "%",
    union: "∪",
    mod: "mod",
    modulo: "mod",
    binomial: "binom",
    binom: "binom",
    factorial: "factorial",
    ceiling: "ceil",
  }),
]);

/** Functions that are compared by their arguments, and never computed. */
const OPERATORS = wordSet("Pr Prob Var Cov Corr det gcd lcm deg dim ker arg Re Im sup sgn ord tr rank");

/** A name may have a variable glued to either side, as in `xsinx`. */
const SPELLINGS = [...FUNCTION_BY_SPELLING.keys()].sort((a, b) => b.length - a.length);
const GLUED_NAME = new RegExp(`^([a-z]??)(${SPELLINGS.join("|")})([a-z]?)$`);
const WORDS_WITH_NAMES = wordSet("pie pig pin pit cost sec secs logs cots sing sink sins tank labs tabs cabs spin api");

export function isFunctionName(run: string): boolean {
  return FUNCTION_BY_SPELLING.has(run);
}

export function isOperatorName(run: string): boolean {
  return OPERATORS.has(run);
}

/** Whether it is a symbol even in the middle of a sentence. */
export function isSpelledSymbol(run: string): boolean {
  return SYMBOL_BY_WORD.has(run.toLowerCase());
}

/** None, if the letters spell nothing. */
export function symbolsSpelledBy(run: string): string[] {
  const lower = run.toLowerCase();
  const whole = SYMBOL_BY_WORD.get(run) ?? SYMBOL_BY_WORD.get(lower) ?? FUNCTION_BY_SPELLING.get(lower);
  if (whole) return [whole];
  const [, before, name, after] = (!WORDS_WITH_NAMES.has(run) && GLUED_NAME.exec(run)) || [];
  return name ? [before, FUNCTION_BY_SPELLING.get(name) as string, after].filter(Boolean) : [];
}
