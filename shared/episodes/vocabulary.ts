/**
 * The words of reinforcement learning, as this project uses them.
 *
 * A task is one problem, as a row of fields. An environment makes a prompt of it. The policy is the model being
 * trained, and a sampler draws generations from it. An episode is one attempt at a task: the policy's turns, with
 * the environment's observations between them. Its record is a trajectory, and with its reward a rollout.
 * The rollouts of one task are a group. A rollout's advantage is how much better it did than its group, and the
 * learner moves the policy toward rollouts whose advantage is positive. The reference is a frozen copy of the
 * policy, from which a penalty keeps it from drifting.
 */
import type { RewardResult, Scored, Task } from "../contracts/rewards.js";
import type { Message } from "../model/tokenizer.js";

/** What the policy is asked. */
export interface Prompt {
  messages: Message[];
  /** Empty for a sampler that deals only in text. */
  tokenIds: number[];
  /** The tag with which the chat template opens the reasoning of each reply, if it does. */
  reasoningOpener?: string;
}

/** What the policy wrote in one turn. */
export interface Generation {
  text: string;
  tokenIds: number[];
  /** Under the distribution that was sampled, temperature included. */
  logprobs: number[];
  /** How many tokens, even where their ids are not known. */
  length: number;
  truncated: boolean;
  /** Why an endpoint gave no text, as when its filter stopped it. */
  withheld?: Error;
}

/** One generation, or one observation. */
export interface Turn extends Omit<Generation, "truncated" | "withheld"> {
  /** An observation either goes on in the policy's own text, or is a user's message. */
  role: "policy" | "inline" | "user";
  /** False for observations, and for a trace's turns that are only context. */
  trained: boolean;
  /**
   * What stands for a user's message in the completion. The message ends any reasoning that was under way,
   * and the template may open the next, so this holds those tags.
   */
  seam?: string;
}

/** One episode with its reward, as tokens that can be trained on. */
export interface Rollout {
  /** Shared by the rollouts of one task, which are each other's baseline. */
  group: number;
  task: Task;
  /** What the reward reads. */
  completion: string;
  /** What the environment recorded. */
  episode?: Record<string, unknown>;
  /** Whether it ran out of tokens. */
  truncated: boolean;
  promptIds: number[];
  turns: readonly Turn[];
  /** Everything after the prompt. `mask` and `logprobs` line up with it. */
  tokenIds: number[];
  /** 1 for the policy's own tokens. */
  mask: number[];
  logprobs: number[];
  /** How many tokens the policy wrote. */
  length: number;
  result: RewardResult;
}

export type ScoredRollout = Rollout & { result: Scored };
