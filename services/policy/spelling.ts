import type { PromptLogprobs, SamplingFields } from "../../shared/contracts/sampling.js";
import type { PromptScore } from "../../shared/model/engine.js";
import type { Tokenizer } from "../../shared/model/tokenizer.js";

/** Writes single tokens, as logprobs name them. */
export class Speller {
  private readonly texts = new Map<number, string>();

  constructor(
    private readonly tokenizer: Tokenizer,
    private readonly fields: Pick<SamplingFields, "return_tokens_as_token_ids">,
  ) {}

  text(tokenId: number): string {
    const text = this.texts.get(tokenId) ?? this.tokenizer.decode([tokenId], false);
    this.texts.set(tokenId, text);
    return text;
  }

  name(tokenId: number): string {
    return this.fields.return_tokens_as_token_ids ? `token_id:${tokenId}` : this.text(tokenId);
  }

  promptLogprobs(prompt: readonly number[], scores: readonly PromptScore[]): PromptLogprobs {
    const entry = (tokenId: number, logprob: number, rank: number) =>
      [tokenId, { logprob, rank, decoded_token: this.text(tokenId) }] as const;
    const entries = scores.map(({ logprob, rank, alternatives }, index) =>
      Object.fromEntries([
        ...alternatives.map((other, place) => entry(other.tokenId, other.logprob, place + 1)),
        entry(prompt[index + 1], logprob, rank),
      ]),
    );
    return [null, ...entries];
  }
}
