/** One outside trainer's episodes, one after another. */
import { randomInt, randomUUID } from "node:crypto";
import type { StepCall } from "../../../shared/client/step-call.js";
import { actionSchema, resetSchema } from "../../../shared/contracts/open-env.js";
import type { RewardResult, Task } from "../../../shared/contracts/rewards.js";
import type { Environment, EnvironmentKind, Episode } from "../../../shared/domains/environment.js";
import { itemOf } from "../../../shared/episodes/rollouts/collect.js";
import { closeQuietly, describeFault, observe, pose } from "../../../shared/episodes/rollouts/driver.js";
import { estimatedTokens, TEXT_ONLY } from "../../../shared/episodes/rollouts/sampler.js";
import { Transcript } from "../../../shared/episodes/rollouts/transcript.js";
import { openTasks } from "../../../shared/episodes/tasks/open.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { Random } from "../../../shared/util/random.js";
import { validate } from "../../../shared/util/validation.js";
import type { Host } from "../runs/host.js";
import { filesWithin } from "../runs/open-context.js";

/** An episode's transcript is held in memory. */
const MAX_EPISODE_CHARACTERS = 4_000_000;
const MAX_EPISODE_STEPS = 1000;

interface Game {
  id: string;
  task: Task;
  reward: ReturnType<typeof resetSchema.parse>["reward"];
  episode: Episode;
  transcript: Transcript;
  steps: number;
  done: boolean;
  /** When the policy was last given the word. */
  since: number;
}

export class Session {
  private game?: Game;
  private opened?: { key: string; environment: Environment };

  constructor(
    private readonly host: Host,
    private readonly kind: EnvironmentKind,
    private readonly call: StepCall,
  ) {}

  async answer({ type, data = {} }: Row): Promise<object> {
    if (type === "reset") return { type: "observation", data: await this.reset(data) };
    if (type === "step") return { type: "observation", data: await this.step(data) };
    if (type === "state")
      return {
        type: "state",
        data: { episode_id: this.game?.id ?? null, step_count: this.game?.steps ?? 0, done: this.game?.done ?? false },
      };
    throw new RewardloopError("unknown_type", `type "${excerpt(String(type))}" is not reset, step, state or close`);
  }

  async end(): Promise<void> {
    const { game } = this;
    if (!game || game.done) return;
    game.done = true;
    await closeQuietly(game.episode);
  }

  private async reset(data: unknown): Promise<object> {
    const { host, kind, call } = this;
    const { environment: _, ...defaults } = host.environments.withDefaults({ environment: kind.name });
    const request = validate(resetSchema, isRow(data) ? { ...defaults, ...data } : data, {
      code: "invalid_request",
      root: ["data"],
    });
    const { seed: given, episode_id, task: own, tasks, held_out, ...rest } = request;
    const seed = given ?? randomInt(2 ** 31);
    const scenario = { ...rest, environment: { ...rest.environment, name: kind.name } };
    const files = filesWithin(host.settings, { ...rest, seed });
    await this.end();
    await host.clients.verifier.score(scenario.reward, [], call);
    const key = JSON.stringify(scenario);
    if (this.opened?.key !== key)
      this.opened = {
        key,
        environment: await host.environments.open(scenario, { sandbox: host.episodeSandbox, files }),
      };
    const { environment } = this.opened;
    const draw = async (): Promise<Task> => {
      const source = await openTasks(tasks, files, environment);
      return held_out ? (await source.heldOut(1, seed, call.signal))[0] : source.draw(new Random("reset", seed));
    };
    const task = pose(environment, own ?? (await draw()));
    const messages = environment.prompt(task);
    const transcript = new Transcript({ messages, tokenIds: [] });
    this.game = {
      id: episode_id ?? randomUUID(),
      task,
      reward: scenario.reward,
      episode: environment.start(task, call),
      transcript,
      steps: 0,
      done: false,
      since: performance.now(),
    };
    return {
      observation: { messages, stop: environment.stop ?? [], max_tokens: environment.turnTokens ?? null },
      reward: null,
      done: false,
    };
  }

  private async step(data: unknown): Promise<object> {
    const { game, call } = this;
    const { text, tokens = estimatedTokens(text) } = validate(actionSchema, data, {
      code: "invalid_request",
      root: ["data"],
    });
    if (!game || game.done) throw new RewardloopError("no_episode", "there is no episode under way; send a reset");
    const { episode, task } = game;
    const contextTokens =
      estimatedTokens(game.transcript.prompt.messages.map(({ content }) => content).join("\n")) +
      game.transcript.length;
    game.steps++;
    game.transcript = game.transcript.withGeneration({ text, tokenIds: [], logprobs: [], length: tokens });
    let result: RewardResult;
    let seen: object | undefined;
    try {
      const observation = await observe(
        episode,
        {
          text,
          reply: game.transcript.lastReply,
          tokens,
          contextTokens,
          seconds: (performance.now() - game.since) / 1000,
        },
        call.signal,
      );
      if (observation) game.transcript = game.transcript.withObservation(observation, TEXT_ONLY);
      const { transcript } = game;
      seen = observation && { text: observation.text, role: observation.role };
      game.since = performance.now();
      const hasRoom =
        game.steps < MAX_EPISODE_STEPS &&
        transcript.turns.reduce((total, turn) => total + turn.text.length, 0) < MAX_EPISODE_CHARACTERS;
      if (observation && !observation.final && hasRoom) return { observation: seen, reward: null, done: false };
      const trajectory = {
        transcript,
        completion: episode.completion?.(transcript.completion) ?? transcript.completion,
        episode: episode.record?.(),
        truncated: false,
      };
      [result] = await this.host.clients.verifier.score(game.reward, [itemOf(trajectory, task)], call);
    } catch (error) {
      result = { reward: null, error: describeFault(error) };
    }
    await this.end();
    return { observation: { text: "", ...seen, task, result }, reward: result.reward, done: true };
  }
}
