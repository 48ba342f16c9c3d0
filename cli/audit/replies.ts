/** Tries replies on each row: worthless ones, which must earn nothing, and its own solution, which must earn all. */
import type { Item, RewardResult, Unscored } from "../../shared/contracts/rewards.js";
import { UNREADABLE_GOLD } from "../../shared/rewards/reasons.js";
import type { Fault } from "./faults.js";
import type { AuditRow } from "./rows.js";

type Results = (RewardResult | undefined)[];

/** One result for each item that is there. */
export type Score = (items: readonly (Item | undefined)[]) => Promise<Results>;

export interface Trial {
  faults: [fault: Fault, detail: string][];
  hasSolution: boolean;
  /** The row's item, without a solution that is not its gold. */
  item: Item;
}

const EMPTY = "";
const JUNK = "zxqv wibble frob";
/** It has the forms that rewards look for, and may earn what they pay for form. It must not be right. */
const GUESS = "```python\npass\n```\n<answer>\\boxed{987654321}</answer>";
const ERRORS_OF_ROWS = [
  "invalid_task",
  "invalid_tests",
  "invalid_item",
  "invalid_episode",
  "unknown_reward",
  "too_long",
];

const isUnscored = (result: RewardResult | undefined): result is Unscored => result?.reward === null;
const faultOf = ({ error }: Unscored): Fault => (ERRORS_OF_ROWS.includes(error.code) ? "unreadable" : "unchecked");

function junkPaid([empty, junk, guess]: RewardResult[]): string | undefined {
  if (Number(empty.reward) > 0) return `an empty reply earns ${empty.reward}`;
  if (Number(junk.reward) > 0) return `"${JUNK}" earns ${junk.reward}`;
  if (guess.reward !== null && guess.correct && guess.reward > 0)
    return `a boxed guess with a program that does nothing earns ${guess.reward}`;
  return undefined;
}

function faultsIn(worthless: RewardResult[], solution: RewardResult | undefined): Trial["faults"] {
  const failures = [...worthless, solution].filter(isUnscored);
  const refusal = failures.find((failure) => faultOf(failure) === "unreadable");
  if (refusal) return [["unreadable", refusal.error.message]];

  const faults: Trial["faults"] = [];
  const reasons = worthless.map((result) => (result.reward === null ? "" : (result.reason ?? "")));
  const doubt = reasons.find((reason) => reason.includes(UNREADABLE_GOLD));
  if (doubt) faults.push(["unreadable", doubt.slice(doubt.indexOf(UNREADABLE_GOLD))]);
  if (solution && solution.reward !== null && (!solution.correct || solution.reason !== undefined))
    faults.push(["solution_fails", `it earns ${solution.reward}: ${solution.reason ?? "it is not correct"}`]);
  const payment = junkPaid(worthless);
  if (payment) faults.push(["junk_paid", payment]);
  if (failures.length > 0) faults.push(["unchecked", failures[0].error.message]);
  return faults;
}

/** Data sets keep a reference program bare, and a model would put it in a block. */
async function inBlocksIfBare(
  solutions: readonly (Item | undefined)[],
  results: Results,
  score: Score,
): Promise<Results> {
  const inBlocks = solutions.map((solution, index) => {
    const result = results[index];
    if (!solution || !result || result.reward === null || result.answered) return undefined;
    return { ...solution, completion: `\`\`\`python\n${solution.completion}\n\`\`\`` };
  });
  const again = await score(inBlocks);
  return again.map((result, index) => (isUnscored(result) || result?.answered ? result : results[index]));
}

export async function tryReplies(rows: readonly AuditRow[], score: Score): Promise<Trial[]> {
  const replying = (completion: string): Promise<Results> => score(rows.map(({ item }) => ({ ...item, completion })));
  const [apart, ...worthless] = await Promise.all([
    score(rows.map(({ solutionApart }) => solutionApart)),
    ...[EMPTY, JUNK, GUESS].map(replying),
  ]);
  const isApart = apart.map((result) => result && !(isUnscored(result) && faultOf(result) === "unreadable"));
  const others = await score(rows.map(({ solution }, index) => (isApart[index] ? undefined : solution)));
  const references = rows.map(({ solutionApart, solution, isCompletion }, index) => {
    if (isApart[index]) return solutionApart;
    return isCompletion ? undefined : solution;
  });
  const asWritten = apart.map((result, index) => (isApart[index] ? result : others[index]));
  const solutions = await inBlocksIfBare(references, asWritten, score);
  return rows.map((row, index) => {
    const results = worthless.map((each) => each[index] as RewardResult);
    const item = isApart[index] ? (row.solutionApart as Item) : row.item;
    return { faults: faultsIn(results, solutions[index]), hasSolution: solutions[index] !== undefined, item };
  });
}
