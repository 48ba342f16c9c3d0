/** Finds the one option that a reply chooses. */
import { excerpt } from "../../../shared/util/errors.js";
import type { Statement } from "../text/statements.js";
import { doubtOf } from "./doubts.js";
import { LETTERS, type Options } from "./options.js";
import { barePickOf, type Pick, pickOf } from "./pick.js";

/** `undefined` if the reply chooses nothing. */
export type Choice = { index: number } | { doubt: string } | undefined;

type Picked = Statement & { pick: Pick };

const MAX_LINE = 4000;
const MAX_MENTIONS = 32;
const CORRECTS = /\b(?:wait|actually|however|but|mistake|error|correction|reconsider\w*|re-?check\w*|sorry|no[,.])/i;
const OFFERS = /\b(?:or|alternatively|also|maybe|perhaps)\b[^.\n]{0,20}$/i;
const LABELLED_LINE = /^[ *_-]{0,6}\(?[A-Z][).:]/gm;

const IS_RIGHT = String.raw`(?:[Oo]ption |[Cc]hoice |\(|^|\*\*)[A-Z][)*]{0,3} is (?:the )?(?:correct|right|best|answer)\b`;
const CHOOSES = String.raw`(?<=\b(?:choose|pick|select|go with) )(?:option |choice )?[(*]{0,3}[A-Z]\b`;
const CONCLUDES = String.raw`(?<=\b(?:is|be|matches|corresponds to):? )(?:(?:option|choice) [(*]{0,3}|\*\*\(?|\()[A-Z]\b`;
/** The lookahead spares most characters the lookbehinds. */
const MENTION = new RegExp(`(?=[(*A-Z]|option |choice )(?:${[IS_RIGHT, CHOOSES, CONCLUDES].join("|")})`, "gm");
const NEGATES = /(?:\b(?:not|never|if|whether|cannot|unlikely|wrong|incorrect)\b|n't\b)[^.\n]*$/i;
const HEADS_REJECTS = /\b(?:eliminat\w+|rule[sd]? out|exclud\w+|wrong|incorrect)\b[^.]{0,40}:[*_]{0,2}$/i;

function withPicks(statements: readonly Statement[], options: Options): Picked[] {
  return statements.flatMap((statement) => {
    const pick = statement.text.length <= MAX_LINE ? pickOf(statement.text, options) : undefined;
    return pick ? [{ ...statement, pick }] : [];
  });
}

/** A reply may change its mind, but must say so or mark its last answer as final. It may not go through them all. */
function whyInconsistent(picked: readonly Picked[], reply: string, options: Options): string | undefined {
  const last = picked[picked.length - 1];
  const earlier = picked.findLast(({ pick }) => !options.areSame(pick.index, last.pick.index));
  if (!earlier) return undefined;
  const named = new Set(picked.map(({ pick }) => pick.index)).size;
  const next = picked[picked.indexOf(earlier) + 1];
  const between = reply.slice(earlier.start, next.start);
  const isSettled = last.isFinal && !earlier.isFinal;
  const isCorrected = !OFFERS.test(between.slice(-40)) && (isSettled || CORRECTS.test(between));
  const namesFew = named === 2 || (isSettled && named < options.texts.length);
  return isCorrected && namesFew
    ? undefined
    : `names both ${LETTERS[earlier.pick.index]} and ${LETTERS[last.pick.index]}`;
}

function settle(picked: readonly Picked[], reply: string, options: Options): Choice {
  const last = picked.at(-1);
  if (!last) return undefined;
  // A phrase around the last box may hold more than the box does.
  const around = picked.filter(({ end }) => end > last.start && end >= last.end);
  const doubts = around
    .filter(({ pick }) => pick.index === last.pick.index)
    .map(({ pick, end }) => doubtOf(pick, reply.slice(end), options));
  const doubt = doubts.find(Boolean) ?? whyInconsistent(picked, reply, options);
  return doubt ? { doubt } : { index: last.pick.index };
}

function lineAt(reply: string, start: number): Statement {
  const text = reply.slice(start, start + MAX_LINE).split("\n", 1)[0];
  return { kind: "phrase", start, end: start + text.length, text, isFinal: false };
}

/** For a reply that states no answer as such: its first line, a sentence that chooses, or its last line. */
function unmarked(reply: string, options: Options): Picked[] {
  const [first] = withPicks([lineAt(reply, 0)], options);
  const labelled = reply.match(LABELLED_LINE) ?? [];
  const isBare = first && barePickOf(first.text, options);
  const opens = first && (labelled.length === 1 ? reply.startsWith(labelled[0]) || isBare : isBare);
  const mentions = [...reply.matchAll(MENTION)]
    .slice(-MAX_MENTIONS)
    .filter(({ index }) => !NEGATES.test(reply.slice(Math.max(0, index - 80), index)))
    .map(({ index }) => lineAt(reply, index));
  const lastStart = reply.lastIndexOf("\n") + 1;
  const last = lineAt(reply, lastStart);
  const before = reply.slice(0, lastStart).trimEnd();
  const previous = lineAt(before, before.lastIndexOf("\n") + 1).text;
  const endsList = previous.search(LABELLED_LINE) === 0 ? last.text.length > 5 : barePickOf(previous, options);
  const closes = lastStart > 0 && !endsList && !HEADS_REJECTS.test(previous) && barePickOf(last.text, options);
  return [...(opens ? [first] : []), ...withPicks([...mentions, ...(closes ? [last] : [])], options)];
}

export function choiceIn(reply: string, statements: readonly Statement[], options: Options): Choice {
  const picked = withPicks(statements, options);
  const unread = statements.findLast(({ kind }) => kind !== "phrase");
  if (unread && picked.every(({ end }) => end <= unread.start))
    return { doubt: `ends on "${excerpt(unread.text.trim())}", which is not one of the options` };
  if (picked.length > 0) return settle(picked, reply, options);
  const choice = settle(unmarked(reply, options), reply, options);
  if (choice) return choice;
  const ending = reply.slice(-MAX_LINE).split("\n").at(-1)?.toLowerCase() ?? "";
  const mentionsOption = options.keys.some((key) => key.length > 2 && ending.includes(key.toLowerCase()));
  return statements.length > 0 || mentionsOption
    ? { doubt: "does not say plainly which option it chooses" }
    : undefined;
}
