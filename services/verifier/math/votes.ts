/** Sorts answers into those that are the same, for majority votes and counts of distinct answers. */
import type { Answer } from "./answer.js";
import type { Tolerance } from "./sameness/comparison.js";
import { Budget } from "./values/reals.js";
import { areInterchangeable } from "./verdict.js";

/** Four times what one answer is allowed. Once it is spent, only equal texts are joined. */
const GROUP_BUDGET = 2_000_000;

/** For each answer, the index of the first that is the same. */
export function firstOfSame(answers: readonly (Answer | undefined)[], tolerance: Tolerance): (number | null)[] {
  const budget = new Budget(GROUP_BUDGET);
  const firstBySpelling = new Map<string, number>();
  const distinct: { answer: Answer; index: number }[] = [];
  return answers.map((answer, index) => {
    if (!answer) return null;
    const isSame = (other: Answer): boolean => !budget.isSpent && areInterchangeable(other, answer, tolerance, budget);
    const first =
      firstBySpelling.get(answer.spelling()) ?? distinct.find((each) => isSame(each.answer))?.index ?? index;
    firstBySpelling.set(answer.spelling(), first);
    if (first === index) distinct.push({ answer, index });
    return first;
  });
}
