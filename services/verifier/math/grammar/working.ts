/**
 * Working inside an answer. Its last step is the answer, as the last box of a completion is.
 * That step must follow from the others, and not stand beside them as one more root or case.
 */
import { call, type Node } from "../tree.js";
import { INFERENCES, REMARK_WORDS } from "../vocabulary/sentences.js";
import { isThing, singular } from "../vocabulary/things.js";
import { isUnitWord } from "../vocabulary/units.js";
import { wordSet } from "../vocabulary/word-set.js";
import { AnswerParser } from "./answer-parser.js";
import { textOf } from "./calls.js";
import { Cursor } from "./cursor.js";
import { depthChange, isSign, type Token, wordOf } from "./lexer.js";

/** How a step is joined to the one before it. */
type Link = "start" | "comma" | "sentence" | "arrow" | "inference";

interface Step {
  link: Link;
  /** Where it starts among all the tokens, after its link. */
  start: number;
  tokens: Token[];
}

const STRENGTH: readonly Link[] = ["start", "comma", "sentence", "arrow", "inference"];
const MAX_STEPS_READ = 40;
const MAX_REMARK = 60;
const CONFIRMS = wordSet("works holds suffices fits satisfies divides");
const GIVES_REASON = wordSet("since because as from by given when with after among");
const THEN = wordSet("then");
const SUPPOSES = wordSet("if suppose assume unless case either otherwise");

function linkAt(tokens: readonly Token[], index: number): Link | undefined {
  const token = tokens[index];
  const next = tokens[index + 1];
  if (INFERENCES.has(wordOf(token)) || THEN.has(wordOf(token))) return "inference";
  if (isSign(token, "⇒", "→")) return "arrow";
  if (isSign(token, ".") && (!next || next.spaced || isSign(next, "⏎", ","))) return "sentence";
  const goesOn = tokens.slice(index + 1, index + 3).find((each) => !isSign(each, "&"));
  if (isSign(token, "⏎") && goesOn && isSign(goesOn, "=", "≈")) return undefined;
  return isSign(token, ",", ";", "⏎", "∧") ? "comma" : undefined;
}

/** The last steps, in order. They are found from the end, so that a stray bracket further up does no harm. */
function lastSteps(tokens: readonly Token[]): Step[] {
  const steps: Step[] = [];
  let end = tokens.length;
  let depth = 0;
  for (let index = tokens.length - 1; index >= -1 && steps.length < MAX_STEPS_READ; index--) {
    if (index >= 0) depth -= depthChange(tokens[index]);
    const link = index < 0 ? "start" : depth === 0 && linkAt(tokens, index);
    if (!link) continue;
    const own = tokens.slice(index + 1, end).filter((token, at) => at > 0 || !isSign(token, "&"));
    const [following] = steps;
    if (own.length > 0) steps.unshift({ link, start: index + 1, tokens: own });
    else if (following && STRENGTH.indexOf(link) > STRENGTH.indexOf(following.link)) following.link = link;
    end = index;
  }
  return steps;
}

/** The texts of the sides of a step's equations. */
function sidesOf({ tokens }: Step): string[] {
  const equals = equalsAt(tokens);
  const lastWord = tokens.findLastIndex((token, index) => token.type === "word" && index < equals);
  const formula = tokens.slice(lastWord + 1);
  return textOf(formula).split(" = ");
}

function equalsAt(tokens: readonly Token[]): number {
  return tokens.findIndex((token) => isSign(token, "="));
}

function isEquation(step: Step): boolean {
  return equalsAt(step.tokens) >= 0;
}

function isNamed(step: Step): boolean {
  return isEquation(step) || step.tokens[0].type === "word";
}

/** Whether both give a value, and different ones, to the same unknown or to none. */
function isRival(earlier: Step, last: Step): boolean {
  const ours = sidesOf(last);
  const theirs = sidesOf(earlier);
  if (theirs.at(-1) === ours.at(-1)) return false;
  if (!isEquation(earlier)) return earlier.tokens.every(({ type }) => type !== "word");
  const isSolved = !/\p{L}/u.test((theirs.at(-1) as string).replace(/frac|√|π/g, ""));
  return isSolved && (theirs[0] === ours[0] || (!isEquation(last) && last.tokens[0].type !== "word"));
}

/** Whether the last step uses the unknown or the result of an earlier one. */
function buildsOn(earlier: Step, last: Step): boolean {
  if (!isEquation(earlier) || !isEquation(last)) return false;
  const sides = sidesOf(earlier);
  const lastSides = sidesOf(last);
  const working = ` ${lastSides.slice(0, -1).join(" = ")} `;
  // It solves the earlier one, as x = 4 does 2x = 8.
  const [unknown] = lastSides;
  const unknowns = new Set(earlier.tokens.filter(({ type }) => type === "letter").map(({ text }) => text));
  if (unknowns.size === 1 && unknowns.has(unknown) && sides[0] !== unknown) return true;
  return [sides[0], sides[sides.length - 1]].some((side) => working.includes(` ${side} `) && working !== ` ${side} `);
}

/** "26 spotted animals have horns", after a step that gave 26. */
function countsThings([count, ...rest]: readonly Token[], before: Step): boolean {
  const nounAt = rest.findIndex((token) => isThing(singular(token.text)) || isUnitWord(token.text));
  const isAdjective = ({ text }: Token): boolean => text.endsWith("ed");
  const hasNoun = nounAt >= 0 && rest.slice(0, nounAt).every(isAdjective);
  return count.text === sidesOf(before).at(-1) && hasNoun && rest.every(({ type }) => type === "word");
}

/** "This is the answer", or "so 32 works" after a step that gave 32. */
function isRemark({ tokens }: Step, before: Step): boolean {
  if (tokens.every((token) => REMARK_WORDS.has(token.text.toLowerCase()) || isSign(token, "□"))) return true;
  const words = [...new Cursor(tokens.slice(0, MAX_REMARK)).outermost()]
    .map(({ token }) => wordOf(token))
    .filter(Boolean);
  const confirms =
    words.some((word) => CONFIRMS.has(word)) && words.every((word) => CONFIRMS.has(word) || REMARK_WORDS.has(word));
  const mentionsResult = isEquation(before) && ` ${textOf(tokens)} `.includes(` ${sidesOf(before).at(-1)} `);
  return (
    (confirms || countsThings(tokens, before)) && mentionsResult && equalsAt(tokens) < 0 && tokens.length <= MAX_REMARK
  );
}

/** Whether the steps from `first` on conclude those before them. */
function concludes(steps: readonly Step[], first: number): boolean {
  const step = steps[first];
  const sentenceStart = steps.findLastIndex(({ link }, index) => index < first && link === "sentence");
  const sentence = steps.slice(Math.max(0, sentenceStart), first);
  const words = sentence.flatMap(({ tokens }) => tokens);
  if (step.link === "sentence")
    return !isRival(steps[first - 1], step) && (isNamed(step) || isEquation(steps[first - 1]));
  // "If …, then 5" is one case among others.
  const isOneCase = words.some((token) => SUPPOSES.has(wordOf(token)));
  if (isOneCase && !isEquation(step) && (!isNamed(step) || sentence.length === 1)) return false;
  if (step.link === "inference") return true;
  return (
    isNamed(step) &&
    !words.some((token) => isSign(token, "∨")) &&
    !sentence.some((each) => isEquation(each) && isRival(each, step))
  );
}

export interface Conclusion {
  tree: Node;
  /** Whether a word such as "so" or an arrow draws it from the rest. */
  isDrawn: boolean;
}

function parse(tokens: readonly Token[]): Node | undefined {
  const cursor = new Cursor(tokens);
  return cursor.attempt(() => new AnswerParser(cursor).whole());
}

/** All that follows the last inference or full stop. */
function closingSteps(
  tokens: readonly Token[],
  steps: readonly Step[],
  first: number,
  hadRemark: boolean,
): Conclusion | undefined {
  const last = steps[steps.length - 1];
  const end = tokens.lastIndexOf(last.tokens[last.tokens.length - 1]) + 1;
  const isConclusion = first === 0 ? hadRemark : concludes(steps, first);
  const tree = isConclusion && parse(tokens.slice(steps[first].start, end));
  return tree ? { tree, isDrawn: steps[first].link !== "sentence" } : undefined;
}

/** The last of several steps that only commas or rows part, if the others lead up to it. */
function lastOfRun(earlier: readonly Step[], last: Step): Conclusion | undefined {
  if (earlier.length === 0) return undefined;
  const [opening] = earlier;
  const hasRival = earlier.some((step) => isRival(step, last));
  const isBuilt = !hasRival && earlier.some((step) => buildsOn(step, last));
  const firstWord = wordOf(opening.tokens[0]);
  const isFronted =
    GIVES_REASON.has(firstWord) || firstWord.endsWith("ing") || (firstWord === "if" && isEquation(last));
  // In "Since …, the least is 2, the greatest is 9" the last is one of a list.
  const isListed = earlier.slice(1).some(({ tokens }) => wordOf(tokens[0]) === "the");
  const isReasoned = isFronted && !hasRival && !isListed && isNamed(last);
  const isRepeat = earlier.length === 1 && isEquation(opening) && sidesOf(opening).at(-1) === textOf(last.tokens);
  const isStated = /^(?:the )?(?:final )?answer /i.test(textOf(last.tokens)) && !SUPPOSES.has(firstWord);
  const tree = (isBuilt || isReasoned || isRepeat || isStated) && parse(last.tokens);
  if (!tree) return undefined;
  // Its unknown has been given a value, so its left side is a name and no equation to solve.
  const hasKnownLeft = isBuilt && tree.kind === "relation" && tree.sides[0].kind === "operation";
  return { tree: hasKnownLeft ? { ...tree, sides: [call("result"), ...tree.sides.slice(1)] } : tree, isDrawn: false };
}

export function conclusionsOf(tokens: readonly Token[]): Conclusion[] {
  const steps = lastSteps(tokens);
  if (steps.length < 2) return [];
  const hadRemark = isRemark(steps[steps.length - 1], steps[steps.length - 2]);
  if (hadRemark) steps.pop();
  const first = Math.max(
    0,
    steps.findLastIndex(({ link }) => link !== "comma"),
  );
  const conclusions = [
    closingSteps(tokens, steps, first, hadRemark),
    lastOfRun(steps.slice(first, -1), steps[steps.length - 1]),
  ];
  return conclusions.filter((conclusion) => conclusion !== undefined);
}
