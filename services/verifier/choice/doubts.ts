/** Whether what follows a choice offers another, or takes it back. */
import { RETRACTS } from "../text/statements.js";
import { LETTERS, type Options } from "./options.js";
import { barePickOf, firstSentence, type Pick, pickOf } from "./pick.js";

const MAX_OFFERS = 64;
const CLAUSE = 300;

const NEXT_LETTER = /^[\s,;/&+.)]*\(?([A-Z])(?:[).,;/]|$| (?=or |and |[A-Z]\b))(?! ?(?:is|are|does|would|can)\b)/;
const LABELS = /(?:^| )\(?([A-Z])\)/g;
const JOINED = /^[\s,;)]*(?:and|&|as well as) /;
const OFFER =
  /\b(?:or|maybe|perhaps|possibly|alternatively|actually|instead|I mean|(?:could|might|may|should|can)(?: also)? be|(?:it's|it is|so is)(?: also)?|and also|rather|no(?=[,.]))\b[,:.]?\s/gi;
const REJECTS =
  /\b(?:not|cannot|neither|nor|wrong|incorrect|unlike|than|whereas|while|rule[sd]? out|eliminat\w+)\b|n't\b/i;
const EXPLAINS = /\b(?:because|since|as|but)\b/i;
const ALSO_RIGHT = /\b([A-Z])\)? (?:is|are|would be) (?:also|equally) (?:correct|right|possible|valid)/;

function otherOption({ index }: Pick, letter: string | undefined, options: Options): number | undefined {
  const other = letter ? LETTERS.indexOf(letter) : -1;
  return other >= 0 && other < options.count && !options.areSame(other, index) ? other : undefined;
}

function listedBeside(pick: Pick, options: Options): number | undefined {
  const sentence = firstSentence(pick.rest);
  const isList = !REJECTS.test(sentence) && !EXPLAINS.test(sentence);
  const letters = [
    NEXT_LETTER.exec(pick.rest)?.[1],
    ...(isList ? [...sentence.matchAll(LABELS)].map(([, letter]) => letter) : []),
  ];
  const joined = JOINED.test(pick.rest) ? pickOf(pick.rest.replace(JOINED, ""), options) : undefined;
  const inList = pick.rest.startsWith(",") ? barePickOf(pick.rest.slice(1).split(",", 1)[0], options) : undefined;
  if (isList) letters.push(...[joined, inList].map((each) => each && LETTERS[each.index]));
  return letters.map((letter) => otherOption(pick, letter, options)).find((other) => other !== undefined);
}

function offeredIn(text: string, pick: Pick, options: Options): number | undefined {
  for (const { 0: offer, index } of [...text.matchAll(OFFER)].slice(-MAX_OFFERS)) {
    const after = text.slice(index + offer.length, index + offer.length + CLAUSE).split("\n", 1)[0];
    const offered = pickOf(after, options) ?? pickOf(after.split(/ or |\)/, 1)[0], options);
    if (!offered || options.areSame(offered.index, pick.index)) continue;
    const before = text
      .slice(Math.max(0, index - CLAUSE), index)
      .split(/[.!?\n]/)
      .at(-1);
    if (!REJECTS.test(`${before} ${firstSentence(after)}`)) return offered.index;
  }
  return undefined;
}

function isDenied({ index, rest }: Pick, text: string): boolean {
  const letter = LETTERS[index];
  const denial = new RegExp(String.raw`\bis not \(?${letter}\)?(?:[.,!]|$)|\b${letter}\)? is (?:wrong|incorrect)`);
  return RETRACTS.test(text) || denial.test(text) || /^is (?:wrong|incorrect|not)\b/.test(rest);
}

/** `tail` is the rest of the reply, after the statement that holds the pick. */
export function doubtOf(pick: Pick, tail: string, options: Options): string | undefined {
  if (pick.doubt) return pick.doubt;
  const text = `${pick.rest}${tail}`;
  if (!/\w/.test(text)) return undefined;
  const nextLine = tail.trimStart().slice(0, CLAUSE).split("\n", 1)[0];
  const next = barePickOf(nextLine, options);
  const other =
    listedBeside(pick, options) ??
    otherOption(pick, next && LETTERS[next.index], options) ??
    otherOption(pick, ALSO_RIGHT.exec(text)?.[1], options) ??
    offeredIn(text, pick, options);
  if (other !== undefined) return `names both ${LETTERS[pick.index]} and ${LETTERS[other]}`;
  return isDenied(pick, text) ? `takes back ${LETTERS[pick.index]}` : undefined;
}
