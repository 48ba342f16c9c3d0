/** Writes a completion in OpenAI's shape. */
import type { Choice, ResolvedCompletionRequest } from "../../shared/contracts/policy.js";
import type { Completion } from "../../shared/model/engine.js";
import type { Tokenizer } from "../../shared/model/tokenizer.js";

export class ChoiceWriter {
  private readonly spellings = new Map<number, string>();

  constructor(
    private readonly tokenizer: Tokenizer,
    private readonly request: ResolvedCompletionRequest,
  ) {}

  write(index: number, promptTokenIds: number[], completion: Completion): Choice {
    const { logprobs, return_token_ids } = this.request;
    return {
      index,
      text: this.textOf(completion),
      finish_reason: completion.finishReason,
      stop_reason: completion.stopReason,
      ...(return_token_ids && { prompt_token_ids: promptTokenIds, token_ids: completion.tokenIds }),
      logprobs: typeof logprobs === "number" ? this.logprobsOf(completion) : null,
    };
  }

  private textOf({ tokenIds, finishReason, stopReason }: Completion): string {
    const { include_stop_str_in_output: keepStop, skip_special_tokens } = this.request;
    const endedByToken = finishReason === "stop" && typeof stopReason !== "string";
    const text = this.tokenizer.decode(
      endedByToken && !keepStop ? tokenIds.slice(0, -1) : tokenIds,
      skip_special_tokens,
    );
    if (typeof stopReason !== "string") return text;
    const start = text.indexOf(stopReason);
    return start < 0 ? text : text.slice(0, keepStop ? start + stopReason.length : start);
  }

  private spell(tokenId: number): string {
    const spelling = this.spellings.get(tokenId) ?? this.tokenizer.decode([tokenId], false);
    this.spellings.set(tokenId, spelling);
    return spelling;
  }

  private logprobsOf({ tokenIds, logprobs, alternatives }: Completion): Choice["logprobs"] {
    const tokens = tokenIds.map((tokenId) => this.spell(tokenId));
    const offsets = [0];
    for (const token of tokens) offsets.push(offsets[offsets.length - 1] + token.length);
    return {
      tokens,
      token_logprobs: logprobs,
      top_logprobs: tokens.map((token, position) => {
        const others = (alternatives[position] ?? []).map(({ tokenId, logprob }) => [this.spell(tokenId), logprob]);
        return Object.fromEntries([...others, [token, logprobs[position]]]);
      }),
      text_offset: offsets.slice(0, -1),
    };
  }
}
