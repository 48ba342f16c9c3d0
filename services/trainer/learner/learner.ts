/** The vocabulary of learning. A learner sees aligned per-token arrays and knows no task. */
import type { ScoredSequence } from "../../../shared/model/engine.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import type { Weights } from "../../../shared/model/tensor.js";

/** Each array has one element for every token from `start` on. */
export interface Example extends ScoredSequence {
  /** 1 for a token that is trained, 0 for one that is only context. All are trained by default. */
  mask?: readonly number[];
  advantages?: readonly number[];
  behaviourLogprobs?: readonly number[];
  referenceLogprobs?: readonly number[];
}

export type Loss =
  | { name: "cross_entropy" }
  | { name: "reinforce"; temperature: number; importanceClip: number; klWeight: number; entropyWeight: number };

export interface BackwardResult {
  loss: number;
  /** The mean over trained tokens. */
  entropy: number;
  /** For each example, under the weights before the update. */
  logprobs: number[][];
}

export interface OptimizerSettings {
  learningRate: number;
  beta1: number;
  beta2: number;
  epsilon: number;
  weightDecay: number;
  /** 0 turns clipping off. */
  maxGradientNorm: number;
}

export interface OptimizerState<Moments = Weights> {
  steps: number;
  firstMoments: Moments;
  secondMoments: Moments;
}

export interface Learner {
  /** Adds the gradient of `loss` over the examples to what the next `step` applies. */
  forwardBackward(examples: readonly Example[], loss: Loss): Promise<BackwardResult>;
  /** Applies and clears the gradient, and returns its norm before clipping. */
  step(settings: OptimizerSettings): Promise<number>;
  weights(): Promise<Weights>;
  optimizerState(): Promise<OptimizerState>;
  /** With no state, the optimizer starts afresh. */
  resetOptimizer(state?: OptimizerState<WeightSources>): Promise<void>;
  close(): Promise<void>;
}
