import type { ReferenceClient } from "../../../shared/client/reference.js";
import type { StepCall } from "../../../shared/client/step-call.js";
import { sequencesPerRequest } from "../../../shared/episodes/rollouts/collect.js";
import type { Rollout } from "../../../shared/episodes/vocabulary.js";
import type { ScoredSequence } from "../../../shared/model/engine.js";
import { mapConcurrently } from "../../../shared/util/concurrency.js";

export function sequenceOf({ promptIds, tokenIds }: Pick<Rollout, "promptIds" | "tokenIds">): ScoredSequence {
  return { tokenIds: [...promptIds, ...tokenIds], start: promptIds.length };
}

export async function referenceLogprobs(
  reference: ReferenceClient,
  sequences: readonly ScoredSequence[],
  settings: { temperature: number; weights_version?: string | null },
  call: StepCall,
  lanes = 1,
): Promise<number[][]> {
  const longest = sequences.reduce((most, { tokenIds }) => Math.max(most, tokenIds.length), 1);
  const perRequest = Math.min(sequencesPerRequest(longest), Math.ceil(sequences.length / lanes));
  const firsts = [...sequences.keys()].filter((index) => index % perRequest === 0);
  const parts = await mapConcurrently(firsts, lanes, (first) => {
    const part = sequences
      .slice(first, first + perRequest)
      .map(({ tokenIds, start }) => ({ token_ids: [...tokenIds], start }));
    return reference.logprobs({ ...settings, sequences: part }, call);
  });
  return parts.flat();
}
