/** For a model that the built-in engine cannot run, the learner is the only other program that has its weights. */
import type { StepCall } from "../../../../shared/client/step-call.js";
import type { Clients } from "../../../../shared/episodes/context.js";
import { meanGap, probeTokens } from "../../../../shared/serving/probe-text.js";
import { RewardloopError } from "../../../../shared/util/errors.js";
import type { Learner } from "../../learner/learner.js";
import type { TrainedModel } from "../trained-model.js";
import type { Uncompared } from "./services.js";

/** Short enough for any server that the run itself fits. */
const MAX_LENGTH = 64;

/** With no advantage, the pass adds nothing to the gradient. */
async function learnersLogprobs(learner: Learner, tokenIds: number[]): Promise<number[]> {
  const zeros = tokenIds.slice(1).map(() => 0);
  const example = { tokenIds, start: 1, advantages: zeros, behaviourLogprobs: zeros };
  const loss = { name: "reinforce", temperature: 1, klWeight: 0, entropyWeight: 0, importanceClip: 1 } as const;
  return (await learner.forwardBackward([example], loss)).logprobs[0];
}

export async function compareWithLearner(
  { service, tolerance }: Uncompared,
  trained: TrainedModel,
  stepsDone: number,
  { policy, reference }: Clients,
  call: StepCall,
): Promise<void> {
  const tokenIds = probeTokens(trained.trainable.model, MAX_LENGTH);
  const weights_version = await trained.publish(stepsDone);
  async function served(): Promise<number[]> {
    if (service === "reference")
      return (await reference.logprobs({ weights_version, sequences: [{ token_ids: tokenIds, start: 1 }] }, call))[0];
    const { choices } = await policy.complete(
      { weights_version, prompt: tokenIds, max_tokens: 1, prompt_logprobs: 0 },
      call,
    );
    return tokenIds.slice(1).map((id, index) => choices[0].prompt_logprobs?.[index + 1]?.[id]?.logprob ?? -Infinity);
  }
  const gap = meanGap(await served(), await learnersLogprobs(trained.learner, tokenIds));
  if (gap <= tolerance) return;
  throw new RewardloopError(
    "wrong_model",
    `the ${service}'s vLLM does not have the model that is trained: its logprobs on a test text are off by ${gap.toFixed(2)} on average, and ${tolerance} is allowed; start vLLM with the recipe's model, or raise --vllm-tolerance for a quantized copy`,
  );
}
