/** The little that is remembered of each entry, for figures and filters. */
import type { RewardResult } from "../../../../shared/contracts/rewards.js";
import { readCompletion } from "../../../../shared/reading/reading.js";
import { JOURNAL_FORMAT, type JournalEntry } from "../../../../shared/rows/journal-entry.js";
import { isRow } from "../../../../shared/rows/row.js";
import { excerpt } from "../../../../shared/util/errors.js";
import { digestOf } from "./digest.js";
import { taskText } from "./task-identity.js";

export const VERDICTS = { correct: 0, wrong: 1, undecided: 2, unscored: 3 } as const;
export const isWrong = (verdict: number): boolean => verdict === VERDICTS.wrong || verdict === VERDICTS.undecided;

const MAX_LABEL_CHARACTERS = 100;

/** What differs between two reasons of one kind: quoted text, numbers and the letters of options. */
const QUOTED = /"[^"]*"|'[^']*'(?!\w)/g;
const NUMBER = /-?\d+(?:[./]\d+)?/g;
const OPTION_LETTER = /\b[A-Z]\b/g;
const LISTED = /…(?:, …)+/g;
const BRACKETED = /\(.*\)|\[.*\]/gs;

export interface Facts {
  time: number;
  reward: number;
  verdict: number;
  length: number;
  source: string;
  reason: string;
  task: number;
  reply: number;
  /** The same for tasks with the same gold answer. */
  gold: number;
}

/** The entries of a request share their time, so it is seldom parsed. */
let latestTime = { text: "", milliseconds: Number.NaN };
function timeOf(text: string): number {
  if (text !== latestTime.text) latestTime = { text, milliseconds: Date.parse(text) };
  return latestTime.milliseconds;
}

/** `undefined` for a damaged line, or one of a later format. */
export function parseEntry(line: string): JournalEntry | undefined {
  try {
    const entry = JSON.parse(line) as JournalEntry;
    const { reward } = entry.result;
    const isWhole =
      [entry.job, entry.time, entry.reward].every((field) => typeof field === "string") && timeOf(entry.time) >= 0;
    const hasResult = reward === null || typeof reward === "number";
    return entry.rewardloop_journal === JOURNAL_FORMAT && isWhole && hasResult ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** "evaluates to 24, not 22" and "evaluates to 9, not 7" are one kind. */
export function kindOfReason(reason: string): string {
  const [firstLine] = reason.slice(0, 4 * MAX_LABEL_CHARACTERS).split("\n");
  const general = firstLine
    .replace(QUOTED, "…")
    .replace(BRACKETED, "…")
    .replace(NUMBER, "…")
    .replace(OPTION_LETTER, "…");
  return excerpt(general.replace(LISTED, "…"), MAX_LABEL_CHARACTERS);
}

function verdictOf(result: RewardResult): number {
  if (result.reward === null) return VERDICTS.unscored;
  if (result.correct) return VERDICTS.correct;
  return result.undecided ? VERDICTS.undecided : VERDICTS.wrong;
}

export function factsOf(entry: JournalEntry): Facts {
  const { reward, result } = entry;
  const completion = typeof entry.completion === "string" ? entry.completion : "";
  const prompt = typeof entry.prompt === "string" ? entry.prompt : undefined;
  const { data_source, answer } = isRow(entry.task) ? entry.task : {};
  const hasSource = typeof data_source === "string" || typeof data_source === "number";
  const reason = result.reward === null ? result.error?.message : result.reason;
  // A completion that never left its reasoning has no reply, and is like another only if all its text is.
  const reply = readCompletion(completion, prompt).reply.trim() || completion;
  const task = digestOf(taskText(entry));
  return {
    time: timeOf(entry.time),
    reward: result.reward ?? Number.NaN,
    verdict: verdictOf(result),
    length: completion.length,
    source: hasSource ? `${excerpt(String(data_source), MAX_LABEL_CHARACTERS)} (${reward})` : reward,
    reason: typeof reason === "string" ? kindOfReason(reason) : "",
    task,
    reply: digestOf(`${reward} ${reply}${entry.tool_calls ? JSON.stringify(entry.tool_calls) : ""}`),
    gold: answer === undefined ? task : digestOf(typeof answer === "string" ? answer : JSON.stringify(answer)),
  };
}
