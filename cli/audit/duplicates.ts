/** Finds rows that pose an earlier row's problem. */
import type { Item, RewardResult } from "../../shared/contracts/rewards.js";
import { excerpt } from "../../shared/util/errors.js";
import type { Flag } from "./faults.js";
import { digestOf, type Identity, identityOf } from "./identity.js";
import type { Score } from "./replies.js";
import type { AuditRow } from "./rows.js";

/** A longer answer is remembered only by its digest. */
const MAX_ANSWER_CHARACTERS = 300;
const ANSWER_FORMS = [(answer: string) => `\\boxed{${answer}}`, (answer: string) => `<answer>${answer}</answer>`];

interface Seen extends Pick<Flag, "row" | "place">, Pick<Identity, "tests"> {
  answerDigest: string;
  answer?: string;
  isDisputed?: true;
}

interface Repeat {
  first: Seen;
  again: Seen;
  item: Item;
}

function seenOf({ number, place }: AuditRow, { tests, answer }: Identity): Seen {
  const text = answer instanceof Object ? JSON.stringify(answer) : answer?.toString();
  const isShort = text !== undefined && text.length <= MAX_ANSWER_CHARACTERS;
  return { row: number, place, tests, answerDigest: digestOf(text), answer: isShort ? text : undefined };
}

const isCorrect = (result?: RewardResult): boolean => result !== undefined && result.reward !== null && result.correct;
const isSpeltAlike = ({ first, again }: Repeat): boolean => first.answerDigest === again.answerDigest;

/** Which of the two is right is not known, so neither is clean. */
function dispute({ first, again }: Repeat): Flag[] {
  const flagOf = ({ row, place, answer }: Seen, other: Seen): Flag => {
    const areShown = answer !== undefined && other.answer !== undefined && answer !== other.answer;
    const golds = areShown ? `"${excerpt(String(other.answer))}", and this has "${excerpt(answer)}"` : "another gold";
    return { row, fault: "conflicting_gold", place, detail: `row ${other.row} has ${golds}` };
  };
  const flags = first.isDisputed ? [flagOf(again, first)] : [flagOf(first, again), flagOf(again, first)];
  first.isDisputed = true;
  return flags;
}

export class Duplicates {
  /** How many rows could not be compared, since they do not say what is asked. */
  unposed = 0;
  private readonly firsts = new Map<string, Seen>();

  constructor(
    private readonly fields: readonly string[],
    private readonly score: Score,
  ) {}

  /** The flags may be of earlier rows too. */
  async find(rows: readonly AuditRow[], items: readonly Item[]): Promise<Flag[]> {
    const repeats: Repeat[] = [];
    for (const [index, row] of rows.entries()) {
      const identity = identityOf(items[index], this.fields);
      const first = identity.problem === undefined ? undefined : this.firsts.get(identity.problem);
      if (identity.problem === undefined) this.unposed++;
      else if (first) repeats.push({ first, again: seenOf(row, identity), item: items[index] });
      else this.firsts.set(identity.problem, seenOf(row, identity));
    }
    const isAccepted = await this.acceptFirstAnswers(repeats);
    return repeats.flatMap((repeat, index): Flag[] => {
      const { first, again } = repeat;
      if (first.tests !== again.tests || !(isSpeltAlike(repeat) || isAccepted[index])) return dispute(repeat);
      return [{ row: again.row, fault: "duplicate", place: again.place, detail: `it repeats row ${first.row}` }];
    });
  }

  /** The reward itself says whether two spellings, such as 1/2 and 0.5, are one answer. */
  private async acceptFirstAnswers(repeats: readonly Repeat[]): Promise<boolean[]> {
    const inForm = (form: (answer: string) => string): ReturnType<Score> =>
      this.score(
        repeats.map((repeat) => {
          const { answer } = repeat.first;
          return answer === undefined || isSpeltAlike(repeat)
            ? undefined
            : { ...repeat.item, completion: form(answer) };
        }),
      );
    const tries = await Promise.all(ANSWER_FORMS.map(inForm));
    return repeats.map((_, index) => tries.some((results) => isCorrect(results[index])));
  }
}
