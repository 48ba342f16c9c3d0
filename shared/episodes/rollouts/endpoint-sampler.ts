import { type EndpointClient, WITHHELD } from "../../client/endpoint.js";
import type { StepCall } from "../../client/step-call.js";
import { firstStop } from "../../model/inference/sample.js";
import { readCompletion } from "../../reading/reading.js";
import { mapConcurrently } from "../../util/concurrency.js";
import { RewardloopError } from "../../util/errors.js";
import { hashParts } from "../../util/random.js";
import type { Generation, Prompt } from "../vocabulary.js";
import { estimatedTokens, type Sampler, type SamplingSettings, TEXT_ONLY } from "./sampler.js";

/** An answer in the reasoning must not end the turn, since an endpoint cannot go on from there. Offsets stay. */
function withoutDrafts(text: string): string {
  const { replyInPlace } = readCompletion(text);
  return text.replaceAll("</answer>", (tag, at: number) =>
    replyInPlace.startsWith(tag, at) ? tag : " ".repeat(tag.length),
  );
}

/** A filtered or refused sample is unscored, and the rest go on. */
function unlessWithheld(error: unknown): RewardloopError {
  if (error instanceof RewardloopError && WITHHELD.includes(error.code)) return error;
  throw error;
}

/** Any OpenAI-compatible endpoint. It gives text alone, so it can be evaluated but not trained. */
export class EndpointSampler implements Sampler {
  constructor(
    private readonly client: EndpointClient,
    /** Sent with every request, such as `model`. */
    private readonly fields: Record<string, unknown>,
  ) {}

  readonly encode = TEXT_ONLY.encode;
  readonly encodeObservation = TEXT_ONLY.encodeObservation;

  /** One request a sample, since many endpoints ignore `n`. */
  sample(
    prompts: readonly Prompt[],
    { n, maxTokens, temperature, topP = 1, topK, seed, stop = [] }: SamplingSettings,
    call: StepCall,
  ): Promise<Generation[]> {
    const requests = prompts.flatMap(({ messages }, index) =>
      Array.from({ length: n }, (_, sample) => ({
        ...this.fields,
        messages,
        max_tokens: maxTokens[index],
        temperature,
        top_p: topP,
        ...(topK && { top_k: topK }),
        // Servers take a signed 32-bit seed.
        seed: Math.floor(hashParts(seed, index, sample) / 2),
      })),
    );
    return mapConcurrently(requests, this.client.lanes, async (request): Promise<Generation> => {
      const reply = await this.client.chat(request, call).catch(unlessWithheld);
      if (reply instanceof Error)
        return { text: "", truncated: false, length: 0, tokenIds: [], logprobs: [], withheld: reply };
      const { text, truncated, completionTokens } = reply;
      // Endpoints drop a stop string without saying which, so the text is cut here.
      const searched = withoutDrafts(text);
      const ending = firstStop(searched, stop);
      const kept = ending ? text.slice(0, searched.indexOf(ending) + ending.length) : text;
      const length = Math.ceil(((completionTokens || estimatedTokens(text)) * kept.length) / Math.max(1, text.length));
      return { text: kept, truncated: truncated && !ending, length, tokenIds: [], logprobs: [] };
    });
  }
}
