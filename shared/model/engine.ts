/** The vocabulary of inference: token ids in, token ids and logprobs out. */

export interface Sampling {
  n: number;
  /** For all prompts, or for each. */
  maxTokens: number | readonly number[];
  /** 0 is greedy. */
  temperature: number;
  topP: number;
  /** 0 keeps every token. */
  topK: number;
  seed: number;
  stop: readonly string[];
  stopTokenIds: readonly number[];
  /** `raw` is the model's own distribution; `processed` is the one sampled, after temperature and cut-offs. */
  logprobsMode: "raw" | "processed";
  /** Set if the caller will not read them, so that an engine need not honour the mode. */
  ignoresLogprobs?: boolean;
  /** How many of the likeliest tokens to report at each position. */
  topLogprobs: number;
  /** Goes on past the model's end tokens. */
  ignoreEnd?: boolean;
  /** Whether the text that stop strings are sought in shows special tokens. */
  showSpecialTokens?: boolean;
  /** Also scores each prompt, with this many of the likeliest tokens at each position. */
  promptLogprobs?: number;
  /** Cached keys and values are shared only between calls with the same salt. */
  cacheSalt?: string;
}

export interface TokenLogprob {
  tokenId: number;
  logprob: number;
}

export interface Completion {
  /** Every sampled token, the one that ended it included. */
  tokenIds: number[];
  logprobs: number[];
  /** Empty unless `topLogprobs` asked for them. */
  alternatives: TokenLogprob[][];
  finishReason: "stop" | "length";
  /** The stop string or requested stop token that ended it. */
  stopReason: string | number | null;
}

/** A token of a prompt, under the model's own distribution. */
export interface PromptScore {
  logprob: number;
  /** 1 for the likeliest. */
  rank: number;
  alternatives: TokenLogprob[];
}

export interface Generation {
  /** `n` for each prompt, prompt by prompt. */
  completions: Completion[];
  /** For each prompt, every token but its first. Empty unless `promptLogprobs` asked for them. */
  promptScores: PromptScore[][];
  /** How many of the prompts' tokens were in the cache. */
  cachedTokens: number;
}

/** One more token of the completion at `index`. */
export interface SampledToken extends TokenLogprob {
  index: number;
  alternatives?: TokenLogprob[];
  /** Set on its last token. */
  ending?: Pick<Completion, "finishReason" | "stopReason">;
}

export type TokenListener = (tokens: SampledToken[]) => void;

export interface ScoredSequence {
  tokenIds: readonly number[];
  /** The index of the first token to score, at least 1. */
  start: number;
  /** For a learner: 1 for a token that is trained, 0 for one that is only context. All are trained by default. */
  mask?: readonly number[];
  /** For a learner's step head: what is scored in place of those tokens. */
  targetIds?: readonly number[];
}

/** What a model makes of a sequence at a few of its tokens. */
export interface Reading {
  tokenIds: readonly number[];
  /** Ascending indices. */
  places: readonly number[];
  /** The tokens that may come next. Without them, the step head chooses between wrong and right. */
  candidates?: readonly number[];
}

export interface ReadingOptions {
  hidden?: boolean;
  /** Calls with the same salt share the cache. With none, a call shares nothing. */
  salt?: string;
}

/** Each has a row for each place. */
export interface Readout {
  /** Renormalized over the choices. */
  logprobs: number[][];
  /** The last layer's state, if it was asked for. */
  hidden?: number[][];
}

/** One model at one version of its weights. Aborting a call ends its work. */
export interface Engine {
  /** `onTokens` hears of every token as it is drawn. */
  generate(
    prompts: readonly (readonly number[])[],
    sampling: Sampling,
    signal: AbortSignal,
    onTokens?: TokenListener,
  ): Promise<Generation>;
  /** For each sequence, the logprob of every token from its `start` on. */
  score(sequences: readonly ScoredSequence[], temperature: number, signal: AbortSignal): Promise<number[][]>;
  read(readings: readonly Reading[], options: ReadingOptions, signal: AbortSignal): Promise<Readout[]>;
}
