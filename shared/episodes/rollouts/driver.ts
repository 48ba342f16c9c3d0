/** The one rollout driver. It owns token ids, masks and budgets, and advances many episodes a turn at a time. */
import { z } from "zod";
import type { StepCall } from "../../client/step-call.js";
import type { Task } from "../../contracts/rewards.js";
import type { ErrorDetail } from "../../contracts/route.js";
import type { Action, Environment, Episode, Observation } from "../../domains/environment.js";
import { mapConcurrently, untilAborted } from "../../util/concurrency.js";
import { messageOf, RewardloopError } from "../../util/errors.js";
import { mapInTurns } from "../../util/event-loop.js";
import { hashParts } from "../../util/random.js";
import { validate } from "../../util/validation.js";
import type { RolloutContext } from "../context.js";
import type { Generation } from "../vocabulary.js";
import type { SamplingSettings } from "./sampler.js";
import type { Stopwatch } from "./stopwatch.js";
import { Transcript } from "./transcript.js";

/** How many episodes wait on their environment at once. */
const MAX_ACTING = 32;
const MAX_PART_SAMPLES = 4096;
const MAX_PART_TOKENS = 2 ** 20;

const observationSchema = z
  .strictObject({ text: z.string(), role: z.enum(["inline", "user"]).default("user"), final: z.boolean().optional() })
  .nullish();

/** A finished episode, before it is scored. */
export interface Trajectory {
  transcript: Transcript;
  completion: string;
  episode?: Record<string, unknown>;
  truncated: boolean;
  /** Set if the environment failed. That is not the policy's doing, so the episode goes unscored. */
  error?: ErrorDetail;
}

export type TurnSettings = Omit<SamplingSettings, "maxTokens" | "stop">;

/** `n` episodes of each posed task, task by task. */
export type RolloutStrategy = (
  context: RolloutContext,
  tasks: readonly Task[],
  settings: TurnSettings,
  call: StepCall,
  stopwatch: Stopwatch,
) => Promise<Trajectory[]>;

export function pose(environment: Environment, task: Task): Task {
  return environment.pose?.(task) ?? task;
}

export async function observe(episode: Episode, action: Action, signal: AbortSignal): Promise<Observation | undefined> {
  const returned = await untilAborted(episode.step(action), signal);
  return (
    validate(observationSchema, returned, { code: "environment_failed", source: "the environment's observation" }) ??
    undefined
  );
}

export function describeFault(error: unknown): ErrorDetail {
  return { code: error instanceof RewardloopError ? error.code : "environment_failed", message: messageOf(error) };
}

/** A kernel that cannot be freed now is freed when it has been idle for long enough. */
export async function closeQuietly(episode: Episode | undefined): Promise<void> {
  await Promise.allSettled([(async () => episode?.close?.())()]);
}

/** `n` turns after each transcript. Each may take what remains of the total. */
export function nextTurns(
  { environment, sampler, scenario }: RolloutContext,
  transcripts: readonly Transcript[],
  settings: TurnSettings,
  call: StepCall,
  stopwatch: Stopwatch,
): Promise<Generation[]> {
  const maxTokens = transcripts.map(({ length }) =>
    Math.max(1, Math.min(environment.turnTokens ?? Infinity, scenario.max_tokens - length)),
  );
  const prompts = transcripts.map(({ asPrompt }) => asPrompt);
  return stopwatch.time("sample", () =>
    sampler.sample(prompts, { ...settings, maxTokens, stop: environment.stop }, call),
  );
}

/** As `nextTurns`, for more than one request to the policy may carry. */
export async function nextTurnsInParts(
  context: RolloutContext,
  transcripts: readonly Transcript[],
  settings: TurnSettings,
  call: StepCall,
  stopwatch: Stopwatch,
): Promise<Generation[]> {
  const tokensEach = context.environment.turnTokens ?? context.scenario.max_tokens;
  const perRequest = Math.max(1, Math.floor(Math.min(MAX_PART_SAMPLES, MAX_PART_TOKENS / tokensEach) / settings.n));
  const parts: Generation[][] = [];
  for (let first = 0; first < transcripts.length; first += perRequest) {
    const draw = { ...settings, seed: hashParts(settings.seed, first) };
    parts.push(await nextTurns(context, transcripts.slice(first, first + perRequest), draw, call, stopwatch));
  }
  return parts.flat();
}

class RunningEpisode {
  private episode?: Episode;
  outcome?: Trajectory;

  constructor(
    private readonly context: RolloutContext,
    private readonly task: Task,
    public transcript: Transcript,
    private readonly call: StepCall,
  ) {}

  async advance(generation: Generation, seconds: number): Promise<void> {
    const { environment, sampler, scenario } = this.context;
    const contextTokens = this.transcript.prompt.tokenIds.length + this.transcript.length;
    this.transcript = this.transcript.withGeneration(generation);
    try {
      if (generation.withheld) throw generation.withheld;
      this.episode ??= environment.start(this.task, this.call);
      const observation = await observe(
        this.episode,
        { text: generation.text, reply: this.transcript.lastReply, tokens: generation.length, contextTokens, seconds },
        this.call.signal,
      );
      const next = observation && this.transcript.withObservation(observation, sampler);
      const hasRoom = next && (observation.final || next.length < scenario.max_tokens);
      if (hasRoom) this.transcript = next;
      if (hasRoom && !observation.final) return;
      const { transcript, episode } = this;
      const completion = episode.completion?.(transcript.completion) ?? transcript.completion;
      this.outcome = {
        transcript,
        completion,
        episode: episode.record?.(),
        truncated: next ? !hasRoom : generation.truncated,
      };
    } catch (error) {
      const { transcript } = this;
      this.outcome = { transcript, completion: transcript.completion, truncated: false, error: describeFault(error) };
    }
    await this.close();
  }

  async close(): Promise<void> {
    const { episode } = this;
    this.episode = undefined;
    if (episode?.close) await closeQuietly(episode);
  }
}

/** The episodes move in step, so the policy's batches, and with them its samples, always repeat. */
export const runEpisodes: RolloutStrategy = async (context, tasks, settings, call, stopwatch) => {
  const { environment, sampler } = context;
  const openings = await mapInTurns(
    tasks,
    call.signal,
    (task) => new Transcript(sampler.encode(environment.prompt(task))),
  );
  const episodes = tasks.flatMap((task, index) =>
    Array.from({ length: settings.n }, () => new RunningEpisode(context, task, openings[index], call)),
  );
  try {
    for (let turn = 0, live = episodes; live.length > 0; turn++) {
      const startedAt = performance.now();
      const generations = await (turn === 0
        ? nextTurns(context, openings, settings, call, stopwatch)
        : nextTurns(
            context,
            live.map(({ transcript }) => transcript),
            { ...settings, n: 1, seed: hashParts(settings.seed, turn) },
            call,
            stopwatch,
          ));
      const seconds = (performance.now() - startedAt) / 1000;
      await stopwatch.time("act", () =>
        mapConcurrently(
          [...live.entries()],
          MAX_ACTING,
          async ([index, running]) => call.signal.aborted || running.advance(generations[index], seconds),
        ),
      );
      call.signal.throwIfAborted();
      live = live.filter(({ outcome }) => !outcome);
    }
    return episodes.map(({ outcome }) => outcome as Trajectory);
  } finally {
    await mapConcurrently(episodes, MAX_ACTING, (running) => running.close());
  }
};
