import type { Domain } from "../domain.js";
import { decision } from "./decision/environment.js";
import { canonicalText, format } from "./expression.js";
import { MEASURES } from "./measures.js";
import { parseExpression } from "./parser.js";
import { puzzleOf, puzzleText } from "./puzzle.js";
import { conjectureTasks } from "./self-play/conjecture-tasks.js";
import { puzzleKit } from "./self-play/puzzle-kit.js";
import { countdownTasks } from "./tasks.js";
import { workedAttempts } from "./traces/attempts.js";
import { labelledTraceTasks } from "./traces/labelled-tasks.js";
import { labelledSearchTasks } from "./traces/search-tasks.js";
import { drawSolution, workedSteps } from "./traces/solutions.js";
import { toolTrace } from "./traces/tool-use.js";

export const countdown = {
  sources: [countdownTasks, labelledTraceTasks, labelledSearchTasks, conjectureTasks],
  owns: ({ numbers }) => numbers !== undefined,
  prompt: "{{numbers}} -> {{target}}",
  problemText: puzzleText,
  reward: "countdown",
  toolTrace,
  workedAttempts: (task, random) => workedAttempts(puzzleOf(task), random),
  measures: MEASURES,
  environments: [decision],
  puzzles: puzzleKit,

  keyOf({ numbers, target }) {
    if (!Array.isArray(numbers) || target === undefined) return undefined;
    return `${numbers.toSorted((a, b) => a - b)} ${target}`;
  },

  canonicalAnswer(text) {
    const parsed = parseExpression(text);
    return "expression" in parsed ? canonicalText(parsed.expression) : undefined;
  },

  workedSolution(task, random) {
    const solution = drawSolution(puzzleOf(task), random);
    return { reasoning: workedSteps(solution).join("\n"), answer: format(solution) };
  },
} satisfies Domain;
