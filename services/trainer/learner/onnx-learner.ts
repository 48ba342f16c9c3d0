import type { DecoderConfig } from "../../../shared/model/config.js";
import { gradients } from "../../../shared/model/graph/gradients.js";
import { Program } from "../../../shared/model/graph/program.js";
import { packSequences, unpack } from "../../../shared/model/packing.js";
import { Parameters } from "../../../shared/model/parameters.js";
import { buildTokenScores } from "../../../shared/model/scorer.js";
import { type Weights, zerosLike } from "../../../shared/model/tensor.js";
import { adamwStep, freshOptimizer } from "./adamw.js";
import type { BackwardResult, Example, Learner, Loss, OptimizerSettings, OptimizerState } from "./learner.js";
import { buildLoss, lossFeeds, maskOf } from "./losses.js";

export interface LearnerSetup {
  config: DecoderConfig;
  /** The weights to train. The learner updates them in place. */
  trainable: Weights;
  /** The rest of the model's weights. */
  frozen?: Weights;
  threads: number;
  /** Roughly how many tokens one forward and backward pass takes. It bounds memory. */
  microBatchTokens: number;
}

function accumulate(total: Float32Array, part: Float32Array): void {
  for (let index = 0; index < total.length; index++) total[index] += part[index];
}

/** Trains on ONNX Runtime, with the backward pass written as ordinary operators. */
export class OnnxLearner implements Learner {
  /** The gradient that the next step applies. */
  readonly gradient: Weights;
  private readonly programs = new Map<Loss["name"], Program>();
  private optimizer: OptimizerState;

  constructor(private readonly setup: LearnerSetup) {
    this.gradient = zerosLike(setup.trainable);
    this.optimizer = freshOptimizer(setup.trainable);
  }

  private async compile(name: Loss["name"]): Promise<Program> {
    const { config, frozen, threads } = this.setup;
    const parameters = new Parameters(config, frozen);
    const scores = buildTokenScores(config, parameters);
    const { loss, entropy } = buildLoss(name, scores);
    const slopes = gradients(loss, [...parameters.fed.values()]);
    const named = [...parameters.fed.keys()].map((weight, index) => [`gradient.${weight}`, slopes[index]]);
    const program = await Program.compile(
      { loss, entropy, logprobs: scores.logprobs, ...Object.fromEntries(named) },
      threads,
    );
    this.programs.set(name, program);
    return program;
  }

  async forwardBackward(
    examples: readonly Example[],
    loss: Loss,
    throwIfCancelled?: () => void,
  ): Promise<BackwardResult> {
    const { config, trainable, microBatchTokens } = this.setup;
    const program = this.programs.get(loss.name) ?? (await this.compile(loss.name));
    const trainedTokens = examples.flatMap(maskOf).reduce((count, flag) => count + flag, 0);
    const totals = { examples: examples.length, trainedTokens: Math.max(1, trainedTokens) };
    const weights = Object.fromEntries(trainable);
    const result: BackwardResult = { loss: 0, entropy: 0, logprobs: examples.map(() => []) };
    for (const batch of packSequences(examples, microBatchTokens, config.maxPositions)) {
      throwIfCancelled?.();
      const members = batch.sequences.map((index) => examples[index]);
      const outputs = await program.run({ ...weights, ...batch.feeds, ...lossFeeds(loss, members, totals) });
      for (const [name, { data }] of this.gradient) accumulate(data, outputs[`gradient.${name}`].data);
      result.loss += outputs.loss.data[0];
      result.entropy += outputs.entropy.data[0];
      unpack(batch, examples, outputs.logprobs.data, result.logprobs);
    }
    return result;
  }

  async step(settings: OptimizerSettings): Promise<number> {
    try {
      return adamwStep(this.setup.trainable, this.gradient, this.optimizer, settings);
    } finally {
      for (const { data } of this.gradient.values()) data.fill(0);
    }
  }

  async weights(): Promise<Weights> {
    return this.setup.trainable;
  }

  async optimizerState(): Promise<OptimizerState> {
    return this.optimizer;
  }

  async resetOptimizer(state?: OptimizerState): Promise<void> {
    this.optimizer = state ?? freshOptimizer(this.setup.trainable);
  }

  async close(): Promise<void> {
    for (const program of this.programs.values()) await program.release();
  }
}
