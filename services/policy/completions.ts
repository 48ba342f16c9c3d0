/** Reads and writes `/v1/completions`. */
import type { Choice, CompletionReply, ResolvedCompletionRequest } from "../../shared/contracts/policy.js";
import type { ServedModel } from "../../shared/serving/model-host.js";
import { checkTokens, encodeField } from "../../shared/serving/tokens.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { mapInTurns } from "../../shared/util/event-loop.js";
import { type Dialect, endingOf, type Piece } from "./dialect.js";
import { checkChoices } from "./sampling.js";
import { Speller } from "./spelling.js";

function listPrompts({ prompt }: ResolvedCompletionRequest): (string | number[])[] {
  return (typeof prompt === "string" || typeof prompt[0] === "number" ? [prompt] : prompt) as (string | number[])[];
}

function logprobsOf(speller: Speller, { tokenIds, logprobs, alternatives, offset }: Piece): Choice["logprobs"] {
  const tokens = tokenIds.map((tokenId) => speller.name(tokenId));
  const offsets = [offset];
  for (const tokenId of tokenIds) offsets.push(offsets[offsets.length - 1] + speller.text(tokenId).length);
  return {
    tokens,
    token_logprobs: logprobs,
    top_logprobs: tokens.map((token, position) => {
      const others = (alternatives[position] ?? []).map(({ tokenId, logprob }) => [speller.name(tokenId), logprob]);
      return Object.fromEntries([...others, [token, logprobs[position]]]);
    }),
    text_offset: offsets.slice(0, -1),
  };
}

export async function readCompletionRequest(
  model: ServedModel,
  request: ResolvedCompletionRequest,
  signal: AbortSignal,
): Promise<Dialect<Pick<CompletionReply, "object" | "choices">>> {
  const { n, max_tokens, max_tokens_each, logprobs, return_token_ids } = request;
  const given = listPrompts(request);
  checkChoices(given.length * n);
  if (max_tokens_each && max_tokens_each.length !== given.length)
    throw new RewardloopError(
      "invalid_request",
      `max_tokens_each has ${max_tokens_each.length} entries, but there are ${given.length} prompts`,
    );
  const maxTokens = max_tokens_each ?? given.map(() => max_tokens);
  const prompts = await mapInTurns(given, signal, (prompt, index) => {
    const field = given.length > 1 ? `prompt[${index}]` : "prompt";
    const tokenIds =
      typeof prompt === "string" ? encodeField(model, field, prompt, request.add_special_tokens) : prompt;
    checkTokens(model, field, tokenIds, maxTokens[index]);
    return tokenIds;
  });
  const speller = new Speller(model.tokenizer, request);
  const promptOf = ({ index }: Piece): number => Math.floor(index / n);
  const choiceOf = (piece: Piece): Choice => ({
    index: piece.index,
    text: piece.text,
    ...endingOf(piece),
    ...(return_token_ids && piece.isFirst && { prompt_token_ids: prompts[promptOf(piece)] }),
    ...(return_token_ids && { token_ids: piece.tokenIds }),
    logprobs: typeof logprobs === "number" ? logprobsOf(speller, piece) : null,
  });
  return {
    fields: request,
    prompts,
    maxTokens,
    likeliest: logprobs ?? 0,
    idPrefix: "cmpl",
    chunkObject: "text_completion",
    deltas: (piece) => [choiceOf(piece)],
    async whole(pieces, { promptScores }) {
      const scored = await mapInTurns(promptScores, signal, (scores, index) =>
        speller.promptLogprobs(prompts[index], scores),
      );
      const choices = await mapInTurns(pieces, signal, (piece) => ({
        ...choiceOf(piece),
        prompt_logprobs: scored[promptOf(piece)],
      }));
      return { object: "text_completion", choices };
    },
  };
}
