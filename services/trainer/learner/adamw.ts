import { type Tensor, type Weights, zerosLike } from "../../../shared/model/tensor.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import type { OptimizerSettings, OptimizerState } from "./learner.js";

export function freshOptimizer(weights: Weights): OptimizerState {
  return { steps: 0, firstMoments: zerosLike(weights), secondMoments: zerosLike(weights) };
}

function sumOfSquares(data: Float32Array): number {
  let total = 0;
  for (let index = 0; index < data.length; index++) total += data[index] * data[index];
  return total;
}

/** Updates `weights` and `state` in place, and returns the gradient's norm before clipping. */
export function adamwStep(
  weights: Weights,
  gradients: Weights,
  state: OptimizerState,
  settings: OptimizerSettings,
): number {
  const { learningRate, beta1, beta2, epsilon, weightDecay, maxGradientNorm } = settings;
  const norm = Math.sqrt([...gradients.values()].reduce((total, { data }) => total + sumOfSquares(data), 0));
  if (!Number.isFinite(norm)) {
    throw new RewardloopError(
      "non_finite_gradient",
      "the gradient is not finite, so the update was not applied; lower optimizer.learning_rate",
      500,
    );
  }
  const clip = maxGradientNorm > 0 && norm > maxGradientNorm ? maxGradientNorm / norm : 1;
  state.steps++;
  const stepSize = learningRate / (1 - beta1 ** state.steps);
  const secondCorrection = 1 / (1 - beta2 ** state.steps);

  for (const [name, { data, shape }] of weights) {
    const [gradient, first, second] = [gradients, state.firstMoments, state.secondMoments].map(
      (each) => (each.get(name) as Tensor).data,
    );
    // Decay would pull the norms' gains toward zero, so only matrices get it.
    const kept = shape.length > 1 ? 1 - learningRate * weightDecay : 1;
    for (let index = 0; index < data.length; index++) {
      const slope = gradient[index] * clip;
      const mean = beta1 * first[index] + (1 - beta1) * slope;
      const square = beta2 * second[index] + (1 - beta2) * slope * slope;
      first[index] = mean;
      second[index] = square;
      data[index] = data[index] * kept - (stepSize * mean) / (Math.sqrt(square * secondCorrection) + epsilon);
    }
  }
  return norm;
}
