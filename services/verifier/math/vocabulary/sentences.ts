/** The words of the sentences that answers stand in. Each list says what is safe. A word that is in none counts. */
import { isThing, singular } from "./things.js";
import { measureOf } from "./units.js";
import { wordSet } from "./word-set.js";

/** They draw a conclusion from what came before. */
export const INFERENCES = wordSet("so thus hence therefore consequently finally giving gives yielding yields whence");

/** They may stand just before a value. */
export const FILLERS = wordSet(`
  about approximately approx around roughly exactly precisely indeed just simply only then namely clearly equal to
  therefore thus hence`);

export const COPULAS = wordSet("is are was were be equals iff");

/** Those of word problems, which stand between someone and an amount. */
export const VERBS = wordSet(`
  has had sells sold earns earned earn makes made make needs needed need pays paid pay spends spent spend takes took take
  buys bought buy costs cost saves saved save receives received receive reads read eats ate eat weighs weigh uses used use`);

const NOBODY = wordSet("nobody none neither nothing no not never maybe perhaps if unless");

export function isNameOrPronoun(word: string): boolean {
  return /^(?:\p{Lu}\p{Ll}+|he|she|they)$/u.test(word) && !NOBODY.has(word.toLowerCase());
}

/** They name a value that follows at once. */
export const HEADINGS = wordSet(`
  min max minimum maximum mean median mode variance area volume perimeter radius slope sum total period amplitude
  probability length width height`);

/** They add nothing to a label: "So the final answer is" labels nothing. */
export const GLUE = wordSet(`
  the a an of it its this that these there we i our my get have obtain find conclude must will would should
  answer final correct result value solution required desired requested resulting such only then exactly precisely
  so thus hence therefore consequently finally giving gives yielding yields whence`);

/** What a question may ask for, and the words that describe it. */
const SUBJECTS = wordSet(`
  absolute acceleration age altitude amount amplitude answer area asymptote average balance boundary capacity center
  centre chance change circumference circumradius common constant cost count critical current degree denominator
  density depth derivative determinant diameter difference dimension discount distance domain duration eccentricity
  eigenvalue eigenvector energy equilibrium exact expectation expected explicit exponent expression exterior first
  focus force form formula frequency gcd general greatest height highest hypotenuse income inradius integral intercept
  interest interior inverse largest last lcm least length limit local longest lowest magnitude mass max maximal maximum
  mean measure median midpoint min minimal minimum mode net numerator optimal original percentage perimeter period
  position price probability profit quotient radius range rank rate ratio remainder revenue score series shaded
  shortest simplified size slope smallest speed statement standard deviation sum surface temperature third transformed variance
  velocity volume weight width closed given needed most likely`);
const PREPOSITIONS = wordSet("all at between by for from in on per to with which");

/** A subject that has one of these is never left out, whatever else it has. */
export const DOUBTS = wordSet("wrong incorrect false mistaken naive tempting bound guess opposite");

export function isHeadNoun(word: string): boolean {
  const stem = singular(word);
  return SUBJECTS.has(stem) || SUBJECTS.has(word.toLowerCase()) || isThing(stem) || measureOf(word) !== undefined;
}

/** Takes a word as it was written. */
export function isSubjectWord(word: string): boolean {
  const isPossessive = /^\p{Lu}\p{Ll}+'s$/u.test(word);
  return isHeadNoun(word) || PREPOSITIONS.has(word.toLowerCase()) || isPossessive;
}

/** They are a whole answer without their subject: "odd" says what "The function is odd" does. */
export const PROPERTIES = wordSet(`
  odd even prime composite rational irrational positive negative undefined infinite true false convergent divergent
  increasing decreasing continuous parallel perpendicular circle ellipse parabola hyperbola equilateral isosceles`);

/** Answers to a yes-or-no question, with what each says. */
export const TRUTH_WORDS = new Map(Object.entries({ yes: true, true: true, no: false, false: false }));

/** A box or a closing sentence that has only these words is a heading or a remark. */
export const REMARK_WORDS = wordSet(`
  answer answers final solution result conclusion proof step summary working check verification qed q e d done verified
  confirmed checked this that which is are the our my as required desired claimed expected completes complete it here
  so thus hence therefore i hope correct helps end of`);

/** Short and common words, which would otherwise pass for variables multiplied. */
const COMMON = wordSet(`
  he it is as if in on by we so be do an at of to no up my me us go
  all any few for not how got has his its her him why try who you now own sum win dry fly sky`);

export function isCommonWord(letters: string): boolean {
  return /^[A-Za-z][a-z]*$/.test(letters) && COMMON.has(letters.toLowerCase());
}

/** Whether a run of letters reads as a word, and not as variables multiplied, like `abc` or `xyz`. */
export function looksLikeWord(letters: string): boolean {
  if (letters.length < 3) return /^(no|up|of|to|is|at|an)$/i.test(letters);
  if (isCommonWord(letters) || /^[A-Z](?:[A-Z]+|.*[aeiou].*)$/.test(letters) || /\P{ASCII}/u.test(letters)) return true;
  const alphabetical = [...letters].every((letter, index) => index === 0 || letter > letters[index - 1]);
  const hasVowel = /[aeiou]|[^x-z]y[^x-z]|[^x-z]{2}y/i.test(letters);
  return hasVowel && (!alphabetical || letters.endsWith("s") || letters.length > 4);
}
