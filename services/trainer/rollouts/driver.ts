/** The one rollout driver. It owns token ids, masks and budgets, and advances many episodes a turn at a time. */
import { z } from "zod";
import { mapConcurrently, untilAborted } from "../../../shared/concurrency.js";
import type { Task } from "../../../shared/contracts/rewards.js";
import type { ErrorDetail } from "../../../shared/contracts/route.js";
import { messageOf, RewardloopError } from "../../../shared/errors.js";
import { mapInTurns } from "../../../shared/event-loop.js";
import { hashParts } from "../../../shared/random.js";
import { validate } from "../../../shared/validation.js";
import type { RolloutContext, StepCall } from "../context.js";
import type { Action, Environment, Episode, Observation } from "../environments/environment.js";
import type { Stopwatch } from "../stopwatch.js";
import type { Speech, SpeechSettings } from "./speaker.js";
import { Transcript } from "./transcript.js";

/** How many episodes wait on their environment at once. */
const MAX_ACTING = 32;
const MAX_PART_SAMPLES = 4096;
const MAX_PART_TOKENS = 2 ** 20;

const observationSchema = z
  .strictObject({ text: z.string(), role: z.enum(["inline", "user"]).default("user"), final: z.boolean().optional() })
  .nullish();

export interface Played {
  transcript: Transcript;
  completion: string;
  episode?: Record<string, unknown>;
  truncated: boolean;
  /** Set if the environment failed. That is not the policy's doing, so the episode goes unscored. */
  error?: ErrorDetail;
}

export type TurnSettings = Omit<SpeechSettings, "maxTokens" | "stop">;

/** `n` episodes of each posed task, task by task. */
export type Player = (
  context: RolloutContext,
  tasks: readonly Task[],
  settings: TurnSettings,
  call: StepCall,
  stopwatch: Stopwatch,
) => Promise<Played[]>;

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
  { environment, speaker, scenario }: RolloutContext,
  transcripts: readonly Transcript[],
  settings: TurnSettings,
  call: StepCall,
  stopwatch: Stopwatch,
): Promise<Speech[]> {
  const maxTokens = transcripts.map(({ length }) =>
    Math.max(1, Math.min(environment.turnTokens ?? Infinity, scenario.max_tokens - length)),
  );
  const prompts = transcripts.map(({ asPrompt }) => asPrompt);
  return stopwatch.time("sample", () =>
    speaker.speak(prompts, { ...settings, maxTokens, stop: environment.stop }, call),
  );
}

/** As `nextTurns`, for more than one request to the policy may carry. */
export async function nextTurnsInParts(
  context: RolloutContext,
  transcripts: readonly Transcript[],
  settings: TurnSettings,
  call: StepCall,
  stopwatch: Stopwatch,
): Promise<Speech[]> {
  const tokensEach = context.environment.turnTokens ?? context.scenario.max_tokens;
  const perRequest = Math.max(1, Math.floor(Math.min(MAX_PART_SAMPLES, MAX_PART_TOKENS / tokensEach) / settings.n));
  const parts: Speech[][] = [];
  for (let first = 0; first < transcripts.length; first += perRequest) {
    const draw = { ...settings, seed: hashParts(settings.seed, first) };
    parts.push(await nextTurns(context, transcripts.slice(first, first + perRequest), draw, call, stopwatch));
  }
  return parts.flat();
}

class Play {
  private episode?: Episode;
  outcome?: Played;

  constructor(
    private readonly context: RolloutContext,
    private readonly task: Task,
    public transcript: Transcript,
    private readonly call: StepCall,
  ) {}

  async advance(speech: Speech, seconds: number): Promise<void> {
    const { environment, speaker, scenario } = this.context;
    const contextTokens = this.transcript.prompt.tokenIds.length + this.transcript.length;
    this.transcript = this.transcript.withSpeech(speech);
    try {
      this.episode ??= environment.start(this.task, this.call);
      const observation = await observe(
        this.episode,
        { text: speech.text, reply: this.transcript.lastReply, tokens: speech.length, contextTokens, seconds },
        this.call.signal,
      );
      const next = observation && this.transcript.withObservation(observation, speaker);
      const hasRoom = next && (observation.final || next.length < scenario.max_tokens);
      if (hasRoom) this.transcript = next;
      if (hasRoom && !observation.final) return;
      const { transcript, episode } = this;
      const completion = episode.completion?.(transcript.completion) ?? transcript.completion;
      this.outcome = {
        transcript,
        completion,
        episode: episode.record?.(),
        truncated: next ? !hasRoom : speech.truncated,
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
export const playEpisodes: Player = async (context, tasks, settings, call, stopwatch) => {
  const { environment, speaker } = context;
  const openings = await mapInTurns(
    tasks,
    call.signal,
    (task) => new Transcript(speaker.encode(environment.prompt(task))),
  );
  const plays = tasks.flatMap((task, index) =>
    Array.from({ length: settings.n }, () => new Play(context, task, openings[index], call)),
  );
  try {
    for (let turn = 0, live = plays; live.length > 0; turn++) {
      const startedAt = performance.now();
      const speeches = await (turn === 0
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
          async ([index, play]) => call.signal.aborted || play.advance(speeches[index], seconds),
        ),
      );
      call.signal.throwIfAborted();
      live = live.filter(({ outcome }) => !outcome);
    }
    return plays.map(({ outcome }) => outcome as Played);
  } finally {
    await mapConcurrently(plays, MAX_ACTING, (play) => play.close());
  }
};
