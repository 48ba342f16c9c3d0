/** The text of a completion, whole or as it grows. The pieces of a stream add up to the whole. */
import type { SamplingFields } from "../../shared/contracts/sampling.js";
import type { Completion } from "../../shared/model/engine.js";
import type { Tokenizer } from "../../shared/model/tokenizer.js";
import type { Piece } from "./dialect.js";

type TextFields = Pick<SamplingFields, "stop" | "include_stop_str_in_output" | "skip_special_tokens">;

/** What a decoder writes for a character whose other bytes have yet to come. */
const INCOMPLETE = "\uFFFD";
/** Each decoding starts this many tokens back, because some decoders drop the space that opens a text. */
const CONTEXT_TOKENS = 4;

export function wholeText(
  tokenizer: Tokenizer,
  fields: TextFields,
  { tokenIds, finishReason, stopReason }: Pick<Completion, "tokenIds" | "finishReason" | "stopReason">,
): string {
  const { include_stop_str_in_output: keepStop, skip_special_tokens } = fields;
  const endedByToken = finishReason === "stop" && typeof stopReason !== "string";
  const text = tokenizer.decode(endedByToken && !keepStop ? tokenIds.slice(0, -1) : tokenIds, skip_special_tokens);
  if (typeof stopReason !== "string") return text;
  const start = text.indexOf(stopReason);
  return start < 0 ? text : text.slice(0, keepStop ? start + stopReason.length : start);
}

/** The length of the longest end of `text` that could begin one of `stops`. */
function openStopLength(text: string, stops: readonly string[]): number {
  let longest = 0;
  for (const stop of stops) {
    for (let length = Math.min(stop.length, text.length); length > longest; length--)
      if (text.endsWith(stop.slice(0, length))) longest = length;
  }
  return longest;
}

export class GrowingText {
  private readonly tokenIds: number[] = [];
  private decoded = 0;
  private unsent = "";
  private sentLength = 0;

  constructor(
    private readonly tokenizer: Tokenizer,
    private readonly fields: TextFields,
  ) {}

  /** The text that these tokens make certain. Half a character, or the start of a stop string, is held back. */
  add(tokenIds: readonly number[], ending: Piece["ending"]): string {
    const { tokenizer, fields } = this;
    for (const tokenId of tokenIds) this.tokenIds.push(tokenId);
    if (ending) return wholeText(tokenizer, fields, { tokenIds: this.tokenIds, ...ending }).slice(this.sentLength);
    const from = Math.max(0, this.decoded - CONTEXT_TOKENS);
    const [before, now] = [this.decoded, undefined].map((end) =>
      tokenizer.decode(this.tokenIds.slice(from, end), fields.skip_special_tokens),
    );
    if (now.endsWith(INCOMPLETE)) return "";
    this.decoded = this.tokenIds.length;
    this.unsent += now.slice(before.length);
    const certain = this.unsent.slice(0, this.unsent.length - openStopLength(this.unsent, [fields.stop].flat()));
    this.unsent = this.unsent.slice(certain.length);
    this.sentLength += certain.length;
    return certain;
  }
}
