/** The engine's three calls, as requests to vLLM. */
import { randomUUID } from "node:crypto";
import type {
  Completion,
  Engine,
  Generation,
  PromptScore,
  Reading,
  ReadingOptions,
  Readout,
  SampledToken,
  Sampling,
  ScoredSequence,
  TokenListener,
  TokenLogprob,
} from "../../model/engine.js";
import { renormalized } from "../../model/inference/taps.js";
import { missingStepHead, stepLogitsOf } from "../../model/step-head.js";
import type { Weights } from "../../model/tensor.js";
import { RewardloopError } from "../../util/errors.js";
import { mapInTurns } from "../../util/event-loop.js";
import { hashParts } from "../../util/random.js";
import { sum } from "../../util/statistics.js";
import type { VllmChoice, VllmClient } from "./client.js";

/** `model` is the name on the server. */
export type Sender<Input, Result> = (
  input: Input,
  index: number,
  client: VllmClient,
  model: string,
  signal: AbortSignal,
) => Promise<Result>;

/** One model on the server: its base, or an adapter. */
export interface Upstream {
  /** Sends one request for each input, a bounded number at once. */
  each<Input, Result>(inputs: readonly Input[], signal: AbortSignal, send: Sender<Input, Result>): Promise<Result[]>;
  /** What the server's `--logprobs-mode` is. */
  logprobsMode(): Promise<Sampling["logprobsMode"]>;
  endTokenIds: readonly number[];
  hiddenSize: number;
  /** Empty if the model has no step head. */
  head: Weights;
}

const unsupported = (message: string): RewardloopError => new RewardloopError("unsupported_by_vllm", message);

function likeliest(entries: [string, number][], count: number): TokenLogprob[] {
  const all = entries.map(([token, logprob]) => ({ tokenId: Number(token.replace("token_id:", "")), logprob }));
  return all.sort((a, b) => b.logprob - a.logprob).slice(0, count);
}

function promptScoresOf(prompt: readonly number[], { prompt_logprobs }: VllmChoice, count: number): PromptScore[] {
  return prompt.slice(1).map((tokenId, index) => {
    const entry = prompt_logprobs?.[index + 1];
    if (!entry?.[tokenId]) throw new RewardloopError("invalid_reply", "vLLM left out a prompt token's logprob", 502);
    return {
      ...entry[tokenId],
      alternatives: likeliest(
        Object.entries(entry).map(([id, { logprob }]) => [id, logprob]),
        count,
      ),
    };
  });
}

function completionOf(
  { token_ids, logprobs, finish_reason, stop_reason = null }: VllmChoice,
  { topLogprobs, stopTokenIds }: Sampling,
): Completion {
  if (finish_reason !== "stop" && finish_reason !== "length")
    throw new RewardloopError("invalid_reply", `vLLM ended a completion with ${finish_reason}`, 502);
  return {
    tokenIds: token_ids,
    logprobs: logprobs.token_logprobs,
    alternatives:
      topLogprobs > 0 ? logprobs.top_logprobs.map((entry) => likeliest(Object.entries(entry), topLogprobs)) : [],
    finishReason: finish_reason,
    stopReason: typeof stop_reason === "number" && !stopTokenIds.includes(stop_reason) ? null : stop_reason,
  };
}

function tokensOf(
  { tokenIds, logprobs, alternatives, finishReason, stopReason }: Completion,
  index: number,
): SampledToken[] {
  return tokenIds.map((tokenId, at) => ({
    index,
    tokenId,
    logprob: logprobs[at],
    alternatives: alternatives[at],
    ending: at === tokenIds.length - 1 ? { finishReason, stopReason } : undefined,
  }));
}

export class VllmEngine implements Engine {
  constructor(private readonly upstream: Upstream) {}

  /** A request for each prompt, since vLLM would give a batch one seed, and equal prompts equal samples. */
  async generate(
    prompts: readonly (readonly number[])[],
    sampling: Sampling,
    signal: AbortSignal,
    onTokens?: TokenListener,
  ): Promise<Generation> {
    const { n, maxTokens, temperature, topP, topK, promptLogprobs, ignoreEnd } = sampling;
    const modesAgree = sampling.ignoresLogprobs || (temperature === 1 && topP === 1 && topK === 0);
    if (!modesAgree && (await this.upstream.logprobsMode()) !== sampling.logprobsMode)
      throw unsupported(
        `these logprobs need vLLM to be started with --logprobs-mode ${sampling.logprobsMode}_logprobs; or ask for the other logprobs_mode`,
      );
    const common = {
      ...{ n, temperature, top_p: topP, top_k: topK, logprobs: sampling.topLogprobs, prompt_logprobs: promptLogprobs },
      ...{
        stop: sampling.stop,
        ignore_eos: Boolean(ignoreEnd),
        skip_special_tokens: !sampling.showSpecialTokens,
        cache_salt: sampling.cacheSalt || undefined,
      },
      stop_token_ids: [...sampling.stopTokenIds, ...(ignoreEnd ? [] : this.upstream.endTokenIds)],
    };
    const replies = await this.upstream.each(prompts, signal, async (prompt, index, client, model, signal) => {
      // Sample i takes the seed plus i, so the seeds are spaced apart.
      const own = {
        model,
        prompt,
        max_tokens: typeof maxTokens === "number" ? maxTokens : maxTokens[index],
        seed: hashParts(sampling.seed, index) * 2 ** 15,
      };
      // vLLM refuses several greedy samples, which would all be the same.
      const { choices, usage } = await client.complete(
        { ...common, ...own, ...(temperature === 0 && { n: 1 }) },
        { signal },
      );
      choices.sort((a, b) => a.index - b.index);
      const completions = Array.from({ length: n }, (_, sample) =>
        completionOf(choices[temperature === 0 ? 0 : sample], sampling),
      );
      onTokens?.(completions.flatMap((completion, sample) => tokensOf(completion, index * n + sample)));
      const scores = promptLogprobs === undefined ? [] : [promptScoresOf(prompt, choices[0], promptLogprobs)];
      return { completions, scores, cached: usage.prompt_tokens_details?.cached_tokens ?? 0 };
    });
    return {
      completions: replies.flatMap(({ completions }) => completions),
      promptScores: replies.flatMap(({ scores }) => scores),
      cachedTokens: sum(replies.map(({ cached }) => cached)),
    };
  }

  async score(sequences: readonly ScoredSequence[], temperature: number, signal: AbortSignal): Promise<number[][]> {
    if (temperature !== 1)
      throw unsupported("vLLM scores given tokens only at temperature 1; use that, or a reference on the ONNX engine");
    return this.upstream.each(sequences, signal, async ({ tokenIds: prompt, start }, _, client, model, signal) => {
      if (start >= prompt.length) return [];
      return (await client.promptLogprobs(model, prompt, { signal })).slice(start - 1);
    });
  }

  async read(
    readings: readonly Reading[],
    { hidden, salt = randomUUID() }: ReadingOptions,
    signal: AbortSignal,
  ): Promise<Readout[]> {
    const { head, hiddenSize } = this.upstream;
    if (hidden && readings.some(({ candidates }) => candidates))
      throw unsupported("vLLM gives hidden states or logprobs, but not both; use a reference on the ONNX engine");
    if (head.size === 0 && readings.some(({ candidates }) => !candidates)) throw missingStepHead();
    return this.upstream.each(readings, signal, async ({ tokenIds, places, candidates }, _, client, model, signal) => {
      if (!candidates) {
        const all = await client.hiddenStates(model, tokenIds, { signal });
        if (all.length !== tokenIds.length * hiddenSize)
          throw new RewardloopError("invalid_reply", "vLLM's hidden states do not fit the model", 502);
        const states = places.map((place) => all.subarray(place * hiddenSize, (place + 1) * hiddenSize));
        const logprobs = await mapInTurns(states, signal, (state) => renormalized(stepLogitsOf(head, state)));
        return { logprobs, hidden: hidden ? states.map((state) => [...state]) : undefined };
      }
      const logprobs: number[][] = [];
      // In order, so that each finds the one before it in the prefix cache.
      for (const place of places) {
        const { choices } = await client.complete(
          { model, prompt: tokenIds.slice(0, place + 1), logprob_token_ids: candidates, cache_salt: salt },
          { signal },
        );
        logprobs.push(renormalized(candidates.map((id) => choices[0].logprobs.top_logprobs[0]?.[`token_id:${id}`])));
      }
      return { logprobs };
    });
  }
}
