/** The vocabulary of learning. A learner sees aligned per-token arrays and knows no task. */
import type { ScoredSequence } from "../../../shared/model/engine.js";
import type { WeightSources } from "../../../shared/model/storage/stored-tensor.js";
import type { Weights } from "../../../shared/model/tensor.js";

/** Each array has one element for every token from `start` on. */
export interface Example extends ScoredSequence {
  advantages?: readonly number[];
  behaviourLogprobs?: readonly number[];
  referenceLogprobs?: readonly number[];
  /** On a pair's chosen example, how much the pair counts. 1 by default. */
  weight?: number;
}

export type PolicyLoss = { temperature: number; klWeight: number; entropyWeight: number } & (
  | { name: "reinforce"; importanceClip: number }
  | { name: "clipped"; clipLow: number; clipHigh: number; average: "sequence" | "token" }
);

/** Its examples come in pairs: the chosen one, then the rejected one. */
export interface PairLoss {
  name: "dpo" | "ipo";
  beta: number;
}

/** On the step head, with `targetIds`: their cross-entropy, or less the sum of their logprobs times `advantages`. */
export interface StepLoss {
  name: "step_labels" | "step_slopes";
}

export type Loss = { name: "cross_entropy" } | PolicyLoss | PairLoss | StepLoss;

export function isStepLoss(loss: Pick<Loss, "name">): loss is StepLoss {
  return loss.name === "step_labels" || loss.name === "step_slopes";
}

export function isPairLoss(loss: Loss): loss is PairLoss {
  return loss.name === "dpo" || loss.name === "ipo";
}

export interface BackwardResult {
  loss: number;
  /** The mean over trained tokens. */
  entropy: number;
  /** For each example, under the weights before the update. 0 for a token that is only context. */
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
  forwardBackward(examples: readonly Example[], loss: Loss, signal?: AbortSignal): Promise<BackwardResult>;
  /** Applies and clears the gradient, and returns its norm before clipping. */
  step(settings: OptimizerSettings): Promise<number>;
  weights(): Promise<Weights>;
  optimizerState(): Promise<OptimizerState>;
  /** With no state, the optimizer starts afresh. */
  resetOptimizer(state?: OptimizerState<WeightSources>): Promise<void>;
  close(): Promise<void>;
}
