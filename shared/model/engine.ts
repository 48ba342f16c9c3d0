/** The vocabulary of inference: token ids in, token ids and logprobs out. */

export interface Sampling {
  n: number;
  maxTokens: number;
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
  /** How many of the likeliest tokens to report at each position. */
  topLogprobs: number;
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

export interface ScoredSequence {
  tokenIds: readonly number[];
  /** The index of the first token to score, at least 1. */
  start: number;
}

/** One model at one version of its weights. Aborting a call ends its work. */
export interface Engine {
  /** `n` completions for each prompt, prompt by prompt. */
  generate(prompts: readonly (readonly number[])[], sampling: Sampling, signal: AbortSignal): Promise<Completion[]>;
  /** For each sequence, the logprob of every token from its `start` on. */
  score(sequences: readonly ScoredSequence[], temperature: number, signal: AbortSignal): Promise<number[][]>;
}
