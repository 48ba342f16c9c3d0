import type { DecoderConfig } from "./config.js";
import { buildDecoder } from "./decoder.js";
import type { ScoredSequence } from "./engine.js";
import { exp, mul, sumLast } from "./graph/arithmetic.js";
import { logSoftmax } from "./graph/layers.js";
import { pickColumns, reshape } from "./graph/layout.js";
import { Program } from "./graph/program.js";
import { input, scalar, type Value } from "./graph/value.js";
import { packSequences, unpack } from "./packing.js";
import { Parameters } from "./parameters.js";
import { scalarTensor, type Weights } from "./tensor.js";

const BATCH_TOKENS = 1024;

/** Each has one element for every scored token of a packed batch. */
export interface TokenScores {
  logprobs: Value;
  entropies: Value;
}

/** The graph that the reference and the learner share. It is fed a packed batch and `inverse_temperature`. */
export function buildTokenScores(config: DecoderConfig, parameters: Parameters): TokenScores {
  const { logits } = buildDecoder(config, parameters);
  const all = logSoftmax(mul(logits, input("inverse_temperature", [])));
  return {
    logprobs: pickColumns(all, input("target_ids", ["places"], "int32")),
    entropies: mul(reshape(sumLast(mul(exp(all), all)), ["places"]), scalar(-1)),
  };
}

/** Computes the logprobs of given tokens. */
export class Scorer {
  private constructor(
    private readonly config: DecoderConfig,
    readonly program: Program,
  ) {}

  static async compile(config: DecoderConfig, frozen: Weights, threads: number): Promise<Scorer> {
    const { logprobs } = buildTokenScores(config, new Parameters(config, frozen));
    return new Scorer(config, await Program.compile({ logprobs }, threads));
  }

  /** `throwIfCancelled` is called between batches. */
  async score(
    fed: Weights,
    sequences: readonly ScoredSequence[],
    temperature: number,
    throwIfCancelled: () => void,
  ): Promise<number[][]> {
    const shared = { ...Object.fromEntries(fed), inverse_temperature: scalarTensor(1 / temperature) };
    const results: number[][] = sequences.map(() => []);
    for (const batch of packSequences(sequences, BATCH_TOKENS, this.config.maxPositions)) {
      throwIfCancelled();
      const { logprobs } = await this.program.run({ ...shared, ...batch.feeds });
      unpack(batch, sequences, logprobs.data, results);
    }
    return results;
  }
}
