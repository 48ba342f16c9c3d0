import { isUtf8 } from "node:buffer";
import type { PromptLogprobs, SamplingFields } from "../../shared/contracts/sampling.js";
import type { PromptScore } from "../../shared/model/engine.js";
import type { Tokenizer } from "../../shared/model/tokenizer.js";

/** Part of a character is written as OpenAI writes it, so that no two such tokens share a name. */
function nameOf(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : `bytes:${bytes.toString("hex").replace(/../g, "\\x$&")}`;
}

/** Writes single tokens, as logprobs name them. */
export class Speller {
  private readonly texts = new Map<number, string>();
  private readonly names = new Map<number, string>();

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
    if (this.fields.return_tokens_as_token_ids) return `token_id:${tokenId}`;
    const name = this.names.get(tokenId) ?? nameOf(this.tokenizer.bytes(tokenId));
    this.names.set(tokenId, name);
    return name;
  }

  bytes(tokenId: number): number[] {
    return [...this.tokenizer.bytes(tokenId)];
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
