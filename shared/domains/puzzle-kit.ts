/** What curricula and self-play need of a domain. A puzzle is a task that can be made anew and checked exactly. */
import type { z } from "zod";
import type { Task } from "../contracts/rewards.js";
import type { Random } from "../util/random.js";

/** One choice for each factor. */
export type Mutation = Readonly<Record<string, string>>;

export interface Mutations {
  /** The choices of each factor. */
  factors: Readonly<Record<string, readonly string[]>>;
  /** A few whole mutations, for a bandit to choose from. */
  arms: readonly Mutation[];
}

export interface Features {
  /** For its distance from other puzzles. Each is from 0 to about 1. */
  novelty: number[];
  /** For predicting how often it is solved. */
  difficulty: number[];
}

/** The puzzles within one range of settings. */
export interface PuzzleSpace<Puzzle extends Task = Task> {
  /** Has just the fields that a new puzzle has. */
  example: Puzzle;
  /** Throws if the task is no puzzle. */
  puzzleOf(task: Task): Puzzle;
  sizeOf(puzzle: Puzzle): number;
  /** One that is not held out. */
  generate(size: number, random: Random): Puzzle;
  /** Reads a conjecturer's reply. */
  read(text: string): Puzzle | undefined;
  /** A cheap check, which comes before any other use of a new puzzle. */
  flawOf(puzzle: Puzzle): "invalid" | "trivial" | undefined;
  isSolvable(puzzle: Puzzle): boolean;
  /** A few numbers from 0 to about 1 that do not depend on its solutions. */
  outline(puzzle: Puzzle): number[];
  /** `undefined` if it has no solution. */
  featuresOf(puzzle: Puzzle): Features | undefined;
  mutations: Mutations;
  mutate(seed: Puzzle, mutation: Mutation, random: Random): Puzzle;
}

export interface PuzzleKit<Fields extends z.ZodRawShape = z.ZodRawShape> {
  /** The keys that it adds to a curriculum and to a `self_play` stage. */
  fields: Fields;
  maxSize: number;
  /** `own` holds those keys, and `tasks` is the stage's `tasks`. */
  open(own: object, tasks: object): PuzzleSpace;
}
