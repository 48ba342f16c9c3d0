/** What an environment is. It deals in text, and knows no token ids. Bundled ones and users' own are written against this. */
import type { z } from "zod";
import type { SandboxClient } from "../client/sandbox.js";
import type { StepCall } from "../client/step-call.js";
import type { RewardSpec, Task } from "../contracts/rewards.js";
import type { Scenario } from "../contracts/scenario.js";
import type { Message } from "../model/tokenizer.js";
import type { Random } from "../util/random.js";
import type { DecisionProcess, Move } from "./decision-process.js";

/** One turn of the policy. */
export interface Action {
  /** With the stop string that ended it, if one did. */
  text: string;
  /** What of it stands outside the policy's reasoning. */
  reply: string;
  tokens: number;
  /** How many tokens came before it. */
  contextTokens: number;
  /** How long it took to sample. */
  seconds: number;
}

export interface Observation {
  text: string;
  /** `inline` goes on within the policy's message, and is part of the completion. `user` is a message of its own. */
  role: "inline" | "user";
  /** The episode ends with it. */
  final?: boolean;
}

/** Throwing leaves the episode unscored. */
export interface Episode {
  /** Returning nothing ends the episode. */
  step(action: Action): Observation | undefined | Promise<Observation | undefined>;
  /** What the reward gets as `episode`. */
  record?(): Record<string, unknown>;
  /** What the reward gets as `completion`, where that is not the transcript as it is. It must be as long. */
  completion?(transcript: string): string;
  /** Called once, however the episode ended. */
  close?(): unknown;
}

/** A turn of a trace to imitate. */
export interface ScriptedTurn {
  role: "policy" | Observation["role"];
  text: string;
  /** False for a turn of the policy's that is only context, such as a planted mistake. */
  trained?: boolean;
}

export interface Environment {
  /** The `task` of its kind, with the parameters given. */
  task?: (random: Random) => Task;
  /** Adds what a task's whole group shares, such as a budget. The same task always gets the same. */
  pose?(task: Task): Task;
  prompt(task: Task): Message[];
  start(task: Task, call: StepCall): Episode;
  /** A turn ends after any of these. */
  stop?: readonly string[];
  turnTokens?: number;
  /** How many episodes may be under way at once. */
  maxEpisodes?: number;
  /** Set if its episodes run code: the modules that the sandbox must have, if any. A run checks both before it starts. */
  packages?: readonly string[];
  /** A warm-start trace for a posed task, in place of the tasks' own demonstration. */
  demonstrate?(task: Task, random: Random, countTokens: (text: string) => number): ScriptedTurn[];
  /** Tells the observations in a written trace from the policy's turns. */
  turnsIn?(completion: string): ScriptedTurn[];
  process?: DecisionProcess;
}

export interface EnvironmentContext {
  /** Its `prompt` and `system` are templates. */
  scenario: Scenario;
  /** The messages that those make of a task. */
  messagesFor(task: Task): Message[];
  sandbox: SandboxClient;
  files: {
    /** The real path of a file that a recipe names in `field`, if it may be read. */
    locate(name: string, field: string): Promise<string>;
  };
}

export interface EnvironmentKind<Parameters extends z.ZodObject = z.ZodObject> {
  name: string;
  description: string;
  parameters: Parameters;
  /** Makes a task, for `source: environment`, which is then the default. */
  task?(random: Random, parameters: z.output<Parameters>): Task;
  /** For a recipe or a request that names none. */
  defaults?: { tasks?: unknown; reward?: RewardSpec };
  create(parameters: z.output<Parameters>, context: EnvironmentContext): Environment | Promise<Environment>;
}

export function defineEnvironment<Parameters extends z.ZodObject>(
  kind: EnvironmentKind<Parameters>,
): EnvironmentKind<Parameters> {
  return { ...kind, parameters: kind.parameters.strict() as unknown as Parameters };
}

/** Each move as the policy's action and the observation that follows. */
export function turnsOfMoves<State extends object>(
  process: DecisionProcess<State>,
  moves: readonly Move<State>[],
): ScriptedTurn[] {
  return moves.flatMap(({ text, next }): ScriptedTurn[] => [
    { role: "policy", text },
    { role: "inline", text: process.describeState(next) },
  ]);
}
