import type { ReferenceClient } from "../../../shared/client/reference.js";
import type { ScoredSequence } from "../../../shared/model/engine.js";
import type { StepCall } from "../context.js";
import { sequencesPerRequest } from "./collect.js";
import type { Rollout } from "./rollout.js";

export function sequenceOf({ promptIds, tokenIds }: Pick<Rollout, "promptIds" | "tokenIds">): ScoredSequence {
  return { tokenIds: [...promptIds, ...tokenIds], start: promptIds.length };
}

export async function referenceLogprobs(
  reference: ReferenceClient,
  sequences: readonly ScoredSequence[],
  settings: { temperature: number; weights_version?: string | null },
  call: StepCall,
): Promise<number[][]> {
  const perRequest = sequencesPerRequest(sequences.reduce((most, { tokenIds }) => Math.max(most, tokenIds.length), 1));
  const logprobs: number[][] = [];
  for (let first = 0; first < sequences.length; first += perRequest) {
    const part = sequences
      .slice(first, first + perRequest)
      .map(({ tokenIds, start }) => ({ token_ids: [...tokenIds], start }));
    logprobs.push(...(await reference.logprobs({ ...settings, sequences: part }, call)));
  }
  return logprobs;
}
