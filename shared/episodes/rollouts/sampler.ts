/** Whatever writes the policy's side of an episode. */

import { randomUUID } from "node:crypto";
import type { PolicyClient } from "../../client/policy.js";
import type { StepCall } from "../../client/step-call.js";
import type { Observation } from "../../domains/environment.js";
import type { ModelDefinition } from "../../model/definition.js";
import type { Message } from "../../model/tokenizer.js";
import { USUAL_MARKERS } from "../../reading/markers.js";
import { blockOpenedBy } from "../../reading/prompt.js";
import { RewardloopError } from "../../util/errors.js";
import type { Generation, Prompt } from "../vocabulary.js";

export interface SamplingSettings {
  n: number;
  /** For each prompt. */
  maxTokens: number[];
  /** The text keeps the one that ends it. */
  stop?: readonly string[];
  /** Calls with the same salt share the policy's cache. With none, a call shares nothing. */
  salt?: string;
  temperature: number;
  topP?: number;
  topK?: number;
  seed: number;
  weightsVersion?: string;
}

export interface Sampler {
  /** Absent for a sampler that deals only in text. */
  readonly model?: ModelDefinition;
  encode(messages: Message[]): Prompt;
  /** `previous` is the token that the policy's turn ended on. */
  encodeObservation(observation: Observation, previous: number | undefined): Pick<Generation, "tokenIds" | "length">;
  /** `n` for each prompt, prompt by prompt. */
  sample(prompts: readonly Prompt[], settings: SamplingSettings, call: StepCall): Promise<Generation[]>;
}

export const estimatedTokens = (text: string): number => Math.ceil(text.length / 4);

/** For a policy whose tokenizer is not known. */
export const TEXT_ONLY: Pick<Sampler, "encode" | "encodeObservation"> = {
  encode: (messages) => ({ messages, tokenIds: [] }),
  encodeObservation: ({ text }) => ({ tokenIds: [], length: estimatedTokens(text) }),
};

/** Enough to hold what a chat template writes to begin a reply. */
const ENDING_TOKENS = 32;
const REPLY_MARK = "\uE000reply\uE000";
const MESSAGE_MARK = "\uE000message\uE000";

/** The policy service. The ids that it sampled are kept, never encoded again. */
export class PolicySampler implements Sampler {
  private frame?: string[];

  constructor(
    readonly model: ModelDefinition,
    private readonly policy: PolicyClient,
    private readonly variables?: Record<string, unknown>,
  ) {}

  encode(messages: Message[]): Prompt {
    const { tokenizer } = this.model;
    const tokenIds = tokenizer.encodeChat(messages, { variables: this.variables });
    const ending = tokenizer.decode(tokenIds.slice(-ENDING_TOKENS), false);
    return { messages, tokenIds, reasoningOpener: blockOpenedBy(ending, USUAL_MARKERS)?.opener };
  }

  encodeObservation(
    { role, text }: Observation,
    previous: number | undefined,
  ): Pick<Generation, "tokenIds" | "length"> {
    const { tokenizer } = this.model;
    const [opening, closing] = role === "user" ? this.messageFrame() : ["", ""];
    const all = tokenizer.encode(opening + text + closing, false);
    // The policy may have closed its message itself.
    const tokenIds =
      role === "user" && all[0] === previous && tokenizer.endTokenIds.includes(all[0]) ? all.slice(1) : all;
    return { tokenIds, length: tokenIds.length };
  }

  /**
   * What the chat template puts around a user's message that follows a reply. Taking just that, and not
   * rendering the conversation again, keeps earlier reasoning that some templates would drop.
   */
  private messageFrame(): string[] {
    const { tokenizer } = this.model;
    if (!tokenizer.hasChatTemplate) return ["\n", "\n"];
    const messages = [
      { role: "user", content: "?" },
      { role: "assistant", content: REPLY_MARK },
      { role: "user", content: MESSAGE_MARK },
    ];
    this.frame ??= tokenizer
      .renderChat(messages, { variables: this.variables })
      .split(REPLY_MARK)[1]
      ?.split(MESSAGE_MARK);
    if (this.frame?.length === 2) return this.frame;
    throw new RewardloopError(
      "invalid_model",
      "the model's chat template does not write earlier turns, so it cannot hold a conversation",
    );
  }

  /** A completion to imitate, closed as the model would close it. */
  encodeReply(text: string): number[] {
    const { tokenizer } = this.model;
    const [endTokenId] = tokenizer.endTokenIds;
    if (endTokenId !== undefined) return [...tokenizer.encode(text, false), endTokenId];
    throw new RewardloopError(
      "invalid_model",
      "the model has no end token to teach; set eos_token_id in its config.json",
    );
  }

  async sample(prompts: readonly Prompt[], settings: SamplingSettings, call: StepCall): Promise<Generation[]> {
    const request = {
      weights_version: settings.weightsVersion,
      prompt: prompts.map(({ tokenIds }) => tokenIds),
      n: settings.n,
      max_tokens_each: settings.maxTokens,
      stop: settings.stop && [...settings.stop],
      include_stop_str_in_output: Boolean(settings.stop),
      temperature: settings.temperature,
      top_p: settings.topP,
      top_k: settings.topK,
      seed: settings.seed,
      cache_salt: settings.salt ?? randomUUID(),
      logprobs: 0,
      logprobs_mode: "processed_logprobs",
      return_token_ids: true,
    } as const;
    return (await this.policy.complete(request, call)).choices.map(({ text, token_ids, logprobs, finish_reason }) => {
      if (!token_ids || !logprobs)
        throw new RewardloopError("invalid_reply", "the policy sent no token ids or logprobs; check policy_url", 502);
      return {
        text,
        tokenIds: token_ids,
        logprobs: logprobs.token_logprobs,
        length: token_ids.length,
        truncated: finish_reason === "length",
      };
    });
  }
}
