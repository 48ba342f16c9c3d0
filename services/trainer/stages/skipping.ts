/** Leaves out of an update the rollouts that would add nothing to its gradient. */
import { sum } from "../../../shared/util/statistics.js";
import type { Example, PolicyLoss } from "../learner/learner.js";

const teaches = ({ advantages = [] }: Example): boolean => advantages.some((advantage) => advantage !== 0);

/** What the loss divides by. */
function countOf(examples: readonly Example[], loss: PolicyLoss): number {
  if (loss.name === "reinforce" || loss.average === "sequence") return examples.length;
  const trainedTokens = ({ mask, tokenIds, start }: Example): number => (mask ? sum(mask) : tokenIds.length - start);
  return Math.max(1, sum(examples.map(trainedTokens)));
}

/**
 * A rollout with no advantage has a gradient only through a KL or an entropy term. Without those, the loss is a mean
 * that is linear in the advantages, so scaling the rest by their share of the count gives the same update.
 */
export function withGradient<Item extends { example: Example }>(
  items: readonly Item[],
  loss: PolicyLoss,
): readonly Item[] {
  if (loss.klWeight !== 0 || loss.entropyWeight !== 0) return items;
  const teaching = items.filter(({ example }) => teaches(example));
  // One stays, since the optimizer's momentum still moves the weights, and the step still has its measures.
  if (teaching.length === 0) return items.slice(0, 1);
  const examplesOf = (some: readonly Item[]): Example[] => some.map(({ example }) => example);
  const share = countOf(examplesOf(teaching), loss) / countOf(examplesOf(items), loss);
  return teaching.map((item) => ({
    ...item,
    example: { ...item.example, advantages: item.example.advantages?.map((advantage) => advantage * share) },
  }));
}
