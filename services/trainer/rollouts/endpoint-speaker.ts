import type { EndpointClient } from "../../../shared/client/endpoint.js";
import { mapConcurrently } from "../../../shared/concurrency.js";
import type { Message } from "../../../shared/model/tokenizer.js";
import { hashParts } from "../../../shared/random.js";
import type { StepCall } from "../context.js";
import type { Prompt, Speaker, Speech, SpeechSettings } from "./speaker.js";

/** Any OpenAI-compatible endpoint. It gives text alone, so it can be evaluated but not trained. */
export class EndpointSpeaker implements Speaker {
  constructor(
    private readonly client: EndpointClient,
    /** Sent with every request, such as `model`. */
    private readonly fields: Record<string, unknown>,
    private readonly concurrency: number,
  ) {}

  encode(messages: Message[]): Prompt {
    return { messages, tokenIds: [] };
  }

  /** One request a sample, since many endpoints ignore `n`. */
  speak(
    prompts: readonly Prompt[],
    { n, maxTokens, temperature, topP = 1, topK, seed }: SpeechSettings,
    call: StepCall,
  ): Promise<Speech[]> {
    const requests = prompts.flatMap(({ messages }, index) =>
      Array.from({ length: n }, (_, sample) => ({
        ...this.fields,
        messages,
        max_tokens: maxTokens,
        temperature,
        top_p: topP,
        ...(topK && { top_k: topK }),
        seed: hashParts(seed, index, sample) >>> 1,
      })),
    );
    return mapConcurrently(requests, this.concurrency, async (request) => {
      const { text, truncated, completionTokens } = await this.client.chat(request, call);
      return { text, truncated, length: completionTokens, tokenIds: [], logprobs: [] };
    });
  }
}
