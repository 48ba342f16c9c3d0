import { randomInt } from "node:crypto";
import { MIN_TEMPERATURE } from "../../shared/contracts/model.js";
import {
  type CompletionReply,
  MAX_CHOICES,
  MAX_REPLY_TOKENS,
  type ResolvedCompletionRequest,
} from "../../shared/contracts/policy.js";
import { RewardloopError } from "../../shared/errors.js";
import { mapInTurns } from "../../shared/event-loop.js";
import type { Sampling } from "../../shared/model/engine.js";
import type { ServedModel } from "../../shared/serving/model-host.js";
import { checkTokens, encodeField } from "../../shared/serving/tokens.js";
import { ChoiceWriter } from "./choices.js";

function listPrompts({ prompt }: ResolvedCompletionRequest): (string | number[])[] {
  return (typeof prompt === "string" || typeof prompt[0] === "number" ? [prompt] : prompt) as (string | number[])[];
}

function checkSize(prompts: number, { n, max_tokens, logprobs }: ResolvedCompletionRequest): void {
  const choices = prompts * n;
  if (choices > MAX_CHOICES)
    throw new RewardloopError(
      "too_many",
      `prompts × n is ${choices}, over the limit of ${MAX_CHOICES}; split the request`,
    );
  const tokens = choices * max_tokens * (1 + (logprobs ?? 0));
  if (tokens > MAX_REPLY_TOKENS) {
    throw new RewardloopError(
      "too_many",
      `prompts × n × max_tokens × (1 + logprobs) is ${tokens}, over the limit of ${MAX_REPLY_TOKENS}; split the request`,
    );
  }
}

function samplingOf(request: ResolvedCompletionRequest): Sampling {
  return {
    n: request.n,
    maxTokens: request.max_tokens,
    temperature: request.temperature < MIN_TEMPERATURE ? 0 : request.temperature,
    topP: request.top_p,
    topK: Math.max(0, request.top_k),
    seed: request.seed ?? randomInt(2 ** 47),
    stop: [request.stop].flat(),
    stopTokenIds: request.stop_token_ids,
    logprobsMode: request.logprobs_mode === "raw_logprobs" ? "raw" : "processed",
    topLogprobs: request.logprobs ?? 0,
  };
}

export async function complete(
  model: ServedModel,
  request: ResolvedCompletionRequest,
  signal: AbortSignal,
): Promise<Pick<CompletionReply, "choices" | "usage">> {
  const given = listPrompts(request);
  checkSize(given.length, request);
  const prompts = await mapInTurns(given, signal, (prompt, index) => {
    const field = given.length > 1 ? `prompt[${index}]` : "prompt";
    const tokenIds =
      typeof prompt === "string" ? encodeField(model, field, prompt, request.add_special_tokens) : prompt;
    checkTokens(model, field, tokenIds, request.max_tokens);
    return tokenIds;
  });

  const completions = await model.engine.generate(prompts, samplingOf(request), signal);
  const writer = new ChoiceWriter(model.tokenizer, request);
  const choices = await mapInTurns(completions, signal, (completion, index) =>
    writer.write(index, prompts[Math.floor(index / request.n)], completion),
  );
  const prompt_tokens = prompts.reduce((count, prompt) => count + prompt.length, 0);
  const completion_tokens = completions.reduce((count, { tokenIds }) => count + tokenIds.length, 0);
  return { choices, usage: { prompt_tokens, completion_tokens, total_tokens: prompt_tokens + completion_tokens } };
}
