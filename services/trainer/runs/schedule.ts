import type { Stage } from "../../../shared/contracts/stages.js";
import type { OptimizerSettings } from "../learner/learner.js";

/** `step` counts from 1. The cosine begins at the full rate after warm-up, and would reach 0 one step past the end. */
export function optimizerSettingsAt({ optimizer, steps }: Stage, step: number): OptimizerSettings {
  const warmup = optimizer.warmup_steps;
  const decay =
    optimizer.schedule === "cosine" ? (1 + Math.cos((Math.PI * (step - 1 - warmup)) / (steps - warmup))) / 2 : 1;
  return {
    learningRate: optimizer.learning_rate * (step <= warmup ? step / warmup : decay),
    beta1: optimizer.beta1,
    beta2: optimizer.beta2,
    epsilon: optimizer.epsilon,
    weightDecay: optimizer.weight_decay,
    maxGradientNorm: optimizer.max_gradient_norm,
  };
}
