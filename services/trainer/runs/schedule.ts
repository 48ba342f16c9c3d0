import type { Stage } from "../../../shared/contracts/stages.js";
import type { OptimizerSettings } from "../learner/learner.js";

/**
 * `step` counts from 1. The cosine begins at the full rate after warm-up, and would reach 0 one step past the end.
 * It follows `budgetSpent`, the share of `max_rollouts` that earlier steps sampled, where that is further on.
 */
export function optimizerSettingsAt({ optimizer, steps }: Stage, step: number, budgetSpent = 0): OptimizerSettings {
  const warmup = optimizer.warmup_steps;
  const angle = Math.max((Math.PI * (step - 1 - warmup)) / (steps - warmup), Math.PI * budgetSpent);
  const decay = optimizer.schedule === "cosine" ? (1 + Math.cos(angle)) / 2 : 1;
  return {
    learningRate: optimizer.learning_rate * (step <= warmup ? step / warmup : decay),
    beta1: optimizer.beta1,
    beta2: optimizer.beta2,
    epsilon: optimizer.epsilon,
    weightDecay: optimizer.weight_decay,
    maxGradientNorm: optimizer.max_gradient_norm,
  };
}
