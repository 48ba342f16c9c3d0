/** Turns a request into what the engine takes, within the limits on a reply's size. */
import { randomInt } from "node:crypto";
import { MIN_TEMPERATURE } from "../../shared/contracts/model.js";
import { MAX_CHOICES, MAX_REPLY_TOKENS } from "../../shared/contracts/sampling.js";
import type { Sampling } from "../../shared/model/engine.js";
import { RewardloopError } from "../../shared/util/errors.js";
import { sum } from "../../shared/util/statistics.js";
import type { Dialect } from "./dialect.js";

/** A prompt is held once for each of its choices, and may be written as often. */
const MAX_PROMPT_TOKENS = 2 ** 24;

function checkLimit(what: string, amount: number, limit: number): void {
  if (amount > limit)
    throw new RewardloopError("too_many", `${what} is ${amount}, over the limit of ${limit}; split the request`);
}

export function checkChoices(choices: number): void {
  checkLimit("prompts × n", choices, MAX_CHOICES);
}

export function samplingOf({ fields, prompts, maxTokens, likeliest }: Dialect): Sampling {
  const { n, prompt_logprobs } = fields;
  const promptTokens = sum(prompts.map(({ length }) => length)) * n;
  checkLimit("prompts × n × max_tokens × (1 + logprobs)", sum(maxTokens) * n * (1 + likeliest), MAX_REPLY_TOKENS);
  checkLimit("prompt tokens × n", promptTokens, MAX_PROMPT_TOKENS);
  if (typeof prompt_logprobs === "number")
    checkLimit("prompt tokens × n × (1 + prompt_logprobs)", promptTokens * (1 + prompt_logprobs), MAX_REPLY_TOKENS);
  return {
    n,
    maxTokens,
    temperature: fields.temperature < MIN_TEMPERATURE ? 0 : fields.temperature,
    topP: fields.top_p,
    topK: Math.max(0, fields.top_k),
    seed: fields.seed ?? randomInt(2 ** 47),
    stop: [fields.stop].flat(),
    stopTokenIds: fields.stop_token_ids,
    ignoreEnd: fields.ignore_eos,
    showSpecialTokens: !fields.skip_special_tokens,
    logprobsMode: fields.logprobs_mode === "raw_logprobs" ? "raw" : "processed",
    ignoresLogprobs: !("logprobs" in fields && (fields.logprobs === true || typeof fields.logprobs === "number")),
    topLogprobs: likeliest,
    promptLogprobs: prompt_logprobs ?? undefined,
    cacheSalt: fields.cache_salt ?? undefined,
  };
}
