/** Samples and scores groups of completions. The ids that the policy sampled are kept, never encoded again. */
import { randomUUID } from "node:crypto";
import type { RewardResult, Scored, Task, Unscored } from "../../shared/contracts/rewards.js";
import { RewardloopError } from "../../shared/errors.js";
import { mapInTurns } from "../../shared/event-loop.js";
import { hashParts } from "../../shared/random.js";
import type { RunContext, StepCall } from "./context.js";
import { encodePrompt, renderPrompt } from "./prompts.js";
import { Stopwatch } from "./stopwatch.js";

/** Keeps each request well inside the services' limits on choices, reply size and body size. */
const ROLLOUTS_PER_REQUEST = 1024;
const TOKENS_PER_REQUEST = 2 ** 20;

export interface Rollout {
  group: number;
  task: Task;
  promptIds: number[];
  completion: string;
  tokenIds: number[];
  /** Under the distribution that was sampled, temperature included. */
  logprobs: number[];
  truncated: boolean;
  result: RewardResult;
}

export type ScoredRollout = Rollout & { result: Scored };

export interface RolloutRequest {
  tasks: readonly Task[];
  groupSize: number;
  temperature: number;
  weightsVersion: string;
  seed: number;
}

export function isScored(rollout: Rollout): rollout is ScoredRollout {
  return rollout.result.reward !== null;
}

/** How many sequences of `length` tokens one request to a service should carry. */
export function sequencesPerRequest(length: number): number {
  return Math.max(1, Math.min(ROLLOUTS_PER_REQUEST, Math.floor(TOKENS_PER_REQUEST / length)));
}

/** One group of rollouts for each task, in order. */
export async function collectRollouts(
  context: RunContext,
  request: RolloutRequest,
  call: StepCall,
  stopwatch = new Stopwatch(),
): Promise<Rollout[][]> {
  const { recipe, model, clients } = context;
  const { tasks, groupSize } = request;
  const groupsPerRequest = Math.max(1, Math.floor(sequencesPerRequest(recipe.max_tokens) / groupSize));
  const prompts = await mapInTurns(tasks, call.signal, (task) => {
    const text = renderPrompt(recipe.prompt, task);
    return { text, ids: encodePrompt({ recipe, model }, text) };
  });

  const groups: Rollout[][] = tasks.map(() => []);
  for (let first = 0; first < tasks.length; first += groupsPerRequest) {
    const groupOf = (index: number): number => first + Math.floor(index / groupSize);
    const { choices } = await stopwatch.time("sample", () =>
      clients.policy.complete(
        {
          weights_version: request.weightsVersion,
          prompt: prompts.slice(first, first + groupsPerRequest).map(({ ids }) => ids),
          n: groupSize,
          max_tokens: recipe.max_tokens,
          temperature: request.temperature,
          seed: hashParts(request.seed, first),
          // What an earlier attempt left in the cache would change the last digits.
          cache_salt: randomUUID(),
          logprobs: 0,
          logprobs_mode: "processed_logprobs",
          return_token_ids: true,
        },
        call,
      ),
    );
    const items = choices.map(({ text }, index) => {
      const group = groupOf(index);
      return { completion: text, task: tasks[group], prompt: prompts[group].text, group };
    });
    const results = await stopwatch.time("reward", () => clients.verifier.score(recipe.reward, items, call));
    for (const [index, { text, token_ids, logprobs, finish_reason }] of choices.entries()) {
      if (!token_ids || !logprobs)
        throw new RewardloopError("invalid_reply", "the policy sent no token ids or logprobs; check policy_url", 502);
      const group = groupOf(index);
      groups[group].push({
        group,
        task: tasks[group],
        promptIds: prompts[group].ids,
        completion: text,
        tokenIds: token_ids,
        logprobs: logprobs.token_logprobs,
        truncated: finish_reason === "length",
        result: results[index],
      });
    }
  }

  if (!groups.flat().some(isScored)) {
    const { error } = groups[0][0].result as Unscored;
    throw new RewardloopError(
      "nothing_scored",
      `the verifier could score none of ${tasks.length * groupSize} rollouts: ${error.message}`,
      502,
    );
  }
  return groups;
}

/** A rollout as a line of the run's folder. */
export function rolloutRecord({
  group,
  task,
  completion,
  result,
}: Rollout): Pick<Rollout, "group" | "task" | "completion"> & RewardResult {
  return { group, task, completion, ...result };
}
