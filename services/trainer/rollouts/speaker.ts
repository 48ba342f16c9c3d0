/** Whatever writes the policy's side of an episode. */
import { randomUUID } from "node:crypto";
import type { PolicyClient } from "../../../shared/client/policy.js";
import { RewardloopError } from "../../../shared/errors.js";
import type { ModelDefinition } from "../../../shared/model/definition.js";
import type { Message } from "../../../shared/model/tokenizer.js";
import type { StepCall } from "../context.js";

export interface Prompt {
  messages: Message[];
  /** Empty for a speaker that deals only in text. */
  tokenIds: number[];
}

export interface Speech {
  text: string;
  tokenIds: number[];
  /** Under the distribution that was sampled, temperature included. */
  logprobs: number[];
  /** How many tokens, even where their ids are not known. */
  length: number;
  truncated: boolean;
}

export interface SpeechSettings {
  n: number;
  maxTokens: number;
  temperature: number;
  topP?: number;
  topK?: number;
  seed: number;
  weightsVersion?: string;
}

export interface Speaker {
  encode(messages: Message[]): Prompt;
  /** `n` for each prompt, prompt by prompt. */
  speak(prompts: readonly Prompt[], settings: SpeechSettings, call: StepCall): Promise<Speech[]>;
}

/** The policy service. The ids that it sampled are kept, never encoded again. */
export class TokenSpeaker implements Speaker {
  constructor(
    readonly model: ModelDefinition,
    private readonly policy: PolicyClient,
    private readonly variables?: Record<string, unknown>,
  ) {}

  encode(messages: Message[]): Prompt {
    return { messages, tokenIds: this.model.tokenizer.encodeChat(messages, { variables: this.variables }) };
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

  async speak(prompts: readonly Prompt[], settings: SpeechSettings, call: StepCall): Promise<Speech[]> {
    const request = {
      weights_version: settings.weightsVersion,
      prompt: prompts.map(({ tokenIds }) => tokenIds),
      n: settings.n,
      max_tokens: settings.maxTokens,
      temperature: settings.temperature,
      top_p: settings.topP,
      top_k: settings.topK,
      seed: settings.seed,
      // What an earlier attempt left in the cache would change the last digits.
      cache_salt: randomUUID(),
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
