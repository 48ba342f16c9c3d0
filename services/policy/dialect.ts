import type { SamplingFields } from "../../shared/contracts/sampling.js";
import type { Completion, Generation } from "../../shared/model/engine.js";

/** A stretch of one completion: all of it, or in a stream, what is new. */
export interface Piece extends Pick<Completion, "tokenIds" | "logprobs" | "alternatives"> {
  index: number;
  text: string;
  isFirst: boolean;
  /** How many characters the completion's earlier tokens spell. */
  offset: number;
  ending?: Pick<Completion, "finishReason" | "stopReason">;
}

/** A checked request of either kind, with how to write its reply. */
export interface Dialect<Reply extends object = object> {
  fields: SamplingFields;
  prompts: number[][];
  /** For each prompt. */
  maxTokens: number[];
  /** How many of the likeliest tokens to report. */
  likeliest: number;
  idPrefix: string;
  chunkObject: string;
  whole(pieces: Piece[], generation: Generation): Promise<Reply>;
  /** The choices of the chunks that stream a piece. */
  deltas(piece: Piece): object[];
  /** Further fields of a stream's first chunk. */
  opening?: object;
}

export function endingOf({ ending }: Piece): {
  finish_reason: Completion["finishReason"];
  stop_reason: Completion["stopReason"];
} {
  // Only a stream has pieces with no ending, and its chunks allow null.
  return { finish_reason: ending?.finishReason ?? (null as never), stop_reason: ending?.stopReason ?? null };
}
