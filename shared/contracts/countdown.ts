import { z } from "zod";
import { listOf } from "./lists.js";
import { defineRoute } from "./route.js";

/** The solver's search grows about fifty-fold with each number. */
export const MAX_SOLVER_NUMBERS = 6;

const puzzleOf = (max: number) =>
  z.object({
    numbers: listOf(z.int().nonnegative(), { min: 1, max }).describe("Each must be used exactly once"),
    target: z.int(),
  });

const MAX_PUZZLE_NUMBERS = 64;
export const puzzleSchema = puzzleOf(MAX_PUZZLE_NUMBERS);
export const solvablePuzzleSchema = puzzleOf(MAX_SOLVER_NUMBERS);

const questionSchema = z.strictObject({
  ...solvablePuzzleSchema.shape,
  max_solutions: z.int().min(0).max(1000).default(10).describe("How many solutions to write out"),
});
export type PuzzleRequest = z.input<typeof questionSchema>;
export type PuzzleQuestion = z.output<typeof questionSchema>;

const analysisSchema = z.object({
  solvable: z.boolean(),
  solution_count: z.int().describe("Expression trees that reach the target, with a+b and b+a as one"),
  solutions: z.array(z.string()).describe("Those in whole steps first"),
  whole_steps: z.boolean().describe("Whether some solution keeps to positive integers"),
  chance: z.number().describe("The share of all expressions of these numbers that reach the target"),
  difficulty: z.enum(["easy", "medium", "hard", "unsolvable"]).describe("easy from a chance of 1%, medium from 0.1%"),
});
export type PuzzleAnalysis = z.output<typeof analysisSchema>;

export const solveRoute = defineRoute({
  method: "POST",
  path: "/v1/countdown/solve",
  summary: "Solve a Countdown puzzle exactly, and rate its difficulty",
  body: questionSchema,
  example: { numbers: [3, 3, 8, 8], target: 24 },
  reply: analysisSchema,
});
