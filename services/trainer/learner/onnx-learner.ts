import type { DecoderConfig } from "../../../shared/model/config.js";
import { gradients } from "../../../shared/model/graph/gradients.js";
import { Program, type Runtime } from "../../../shared/model/graph/program.js";
import { keepsMemory } from "../../../shared/model/memory.js";
import { packPairs, packSequences, unpack } from "../../../shared/model/packing.js";
import { type ParameterPlan, Parameters } from "../../../shared/model/parameters.js";
import { readWeights, type WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import { accumulate, type Weights, zerosLike } from "../../../shared/model/tensor.js";
import { buildTokenScores } from "../../../shared/model/token-scores.js";
import { adamwStep, freshOptimizer } from "./adamw.js";
import {
  type BackwardResult,
  type Example,
  isPairLoss,
  isStepLoss,
  type Learner,
  type Loss,
  type OptimizerSettings,
  type OptimizerState,
} from "./learner.js";
import { buildLoss, lossFeeds, maskOf } from "./losses.js";

export interface LearnerSetup extends ParameterPlan {
  config: DecoderConfig;
  /** The weights that are not frozen. Those in memory are updated in place. */
  trainable: WeightSources;
  runtime: Runtime;
  /** Roughly how many tokens one forward and backward pass takes. It bounds memory. */
  microBatchTokens: number;
}

/** Trains on ONNX Runtime, with the backward pass written as ordinary operators. */
export class OnnxLearner implements Omit<Learner, "forwardBackward"> {
  /** The gradient that the next step applies. */
  readonly gradient: Weights;
  private readonly trainable: Weights;
  /** One at a time, since each holds its own copy of the frozen weights. */
  private compiled?: { loss: Loss["name"]; learnsEntropy: boolean; program: Program };
  private optimizer: OptimizerState;

  constructor(private readonly setup: LearnerSetup) {
    this.trainable = readWeights(setup.trainable);
    this.gradient = zerosLike(this.trainable);
    this.optimizer = freshOptimizer(this.trainable);
  }

  private async programFor(given: Loss): Promise<Program> {
    const { name } = given;
    const learnsEntropy = "entropyWeight" in given && given.entropyWeight !== 0;
    if (this.compiled?.loss === name && this.compiled.learnsEntropy === learnsEntropy) return this.compiled.program;
    await this.close();
    const { config } = this.setup;
    // Packing would hold the weights once for each direction, and gains little on batches of this size.
    const runtime = { ...this.setup.runtime, packsConstants: false, keepsMemory: keepsMemory(config) };
    const parameters = new Parameters(config, { ...this.setup, sharesConstants: true });
    const scores = buildTokenScores(config, parameters, { onStepHead: isStepLoss(given), learnsEntropy });
    const { loss, entropy } = buildLoss(name, scores);
    const slopes = gradients(loss, [...parameters.fed.values()]);
    const named = [...parameters.fed.keys()].map((weight, index) => [`gradient.${weight}`, slopes[index]]);
    // The runtime computes the last output first. In this order, each layer's arrays are freed before the next one's are made.
    const program = await Program.compile(
      { ...Object.fromEntries(named), loss, entropy, logprobs: scores.logprobs },
      runtime,
    );
    this.compiled = { loss: name, learnsEntropy, program };
    return program;
  }

  async forwardBackward(
    examples: readonly Example[],
    loss: Loss,
    throwIfCancelled?: () => void,
  ): Promise<BackwardResult> {
    const { config, microBatchTokens } = this.setup;
    const program = await this.programFor(loss);
    const trainedTokens = examples.flatMap(maskOf).reduce((count, flag) => count + flag, 0);
    const totals = { examples: examples.length, trainedTokens: Math.max(1, trainedTokens) };
    const weights = Object.fromEntries(this.trainable);
    const result: BackwardResult = { loss: 0, entropy: 0, logprobs: examples.map(() => []) };
    for (const batch of (isPairLoss(loss) ? packPairs : packSequences)(examples, config, microBatchTokens)) {
      throwIfCancelled?.();
      const outputs = await program.run({
        ...weights,
        ...batch.feeds,
        ...lossFeeds(loss, examples, batch.sequences, totals),
      });
      for (const [name, { data }] of this.gradient) accumulate(data, outputs[`gradient.${name}`].data);
      result.loss += outputs.loss.data[0];
      result.entropy += outputs.entropy.data[0];
      unpack(batch, examples, outputs.logprobs.data, result.logprobs);
    }
    return result;
  }

  async step(settings: OptimizerSettings): Promise<number> {
    try {
      return adamwStep(this.trainable, this.gradient, this.optimizer, settings);
    } finally {
      for (const { data } of this.gradient.values()) data.fill(0);
    }
  }

  async weights(): Promise<Weights> {
    return this.trainable;
  }

  async optimizerState(): Promise<OptimizerState> {
    return this.optimizer;
  }

  async resetOptimizer(state?: OptimizerState<WeightSources>): Promise<void> {
    this.optimizer = state
      ? {
          steps: state.steps,
          firstMoments: readWeights(state.firstMoments),
          secondMoments: readWeights(state.secondMoments),
        }
      : freshOptimizer(this.trainable);
  }

  async close(): Promise<void> {
    await this.compiled?.program.release();
    this.compiled = undefined;
  }
}
