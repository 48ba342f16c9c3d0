import { z } from "zod";
import type { Task } from "../../contracts/rewards.js";
import { type Action, defineEnvironment, type Observation } from "../../domains/environment.js";
import { validate } from "../../util/validation.js";
import { renderPrompt } from "../tasks/prompts.js";
import { CLOCK_TRACES } from "./clock-traces.js";
import { problemStream, states } from "./posing.js";

const PACE = "{{elapsed}}s elapsed, {{remaining}}s remaining of your {{budget}}s budget";
const WORDINGS = {
  elapsed: "[{{elapsed}}s elapsed]",
  remaining: `[${PACE}. Answer now if you are nearly out of time.]`,
  strict: `[${PACE}]`,
};

/** In milliseconds a token. Only the a100's rate of decoding is the paper's. */
const PROFILES = {
  a100: { prefill_ms: 0.1, decode_ms: 35 },
  fast: { prefill_ms: 0.05, decode_ms: 10 },
  slow: { prefill_ms: 5, decode_ms: 100 },
};

const seconds = z.number().min(0.1).max(1e6);
const profileSchema = z.strictObject({ prefill_ms: z.number().nonnegative(), decode_ms: z.number().nonnegative() });

const parameters = z
  .strictObject({
    max_turns: z.int().min(1).max(1000).default(16).describe("The most turns that the policy may take in an episode"),
    turn_tokens: z.int().min(1).default(128).describe("The most tokens that the policy may write in one turn"),
    wording: z
      .enum(["elapsed", "remaining", "strict"])
      .default("remaining")
      .describe(
        "The clock's message: elapsed gives the time spent; remaining adds what is left, and advice; strict gives the figures alone",
      ),
    message: z
      .string()
      .min(1)
      .optional()
      .describe("Your own clock message, in place of wording. It may use {{elapsed}}, {{remaining}} and {{budget}}"),
    min_budget: seconds.default(1).describe("The shortest time budget drawn for a task that has none, in seconds"),
    max_budget: seconds.default(40).describe("The longest time budget drawn for a task that has none, in seconds"),
    hardware: z
      .union([z.enum(["a100", "fast", "slow", "measured"]), profileSchema])
      .default("a100")
      .describe(
        "How tokens become time: a named speed, {prefill_ms, decode_ms} for each token, or measured for the real time",
      ),
    cut_off: z
      .number()
      .positive()
      .optional()
      .describe("Ends an episode at this multiple of its time budget. No cut-off by default"),
    trace: z
      .enum(["solutions", "retry"])
      .default("solutions")
      .describe(
        "The demonstrations for SFT: solutions has a right solution in each turn; retry has one attempt a turn until one is right",
      ),
  })
  .refine(({ min_budget, max_budget }) => min_budget <= max_budget, "min_budget must be at most max_budget");
type Settings = z.output<typeof parameters>;

/** One episode's time. The prompt is charged once, as with a prefix cache. */
class Timer {
  elapsed = 0;
  turns = 0;

  constructor(
    private readonly settings: Settings,
    private readonly budget: number,
  ) {}

  /** The clock's message, or nothing if the episode is over. */
  step({ reply, tokens, contextTokens, seconds }: Action): Observation | undefined {
    const { hardware, max_turns, cut_off = Infinity, message, wording } = this.settings;
    const profile = hardware === "measured" ? undefined : typeof hardware === "string" ? PROFILES[hardware] : hardware;
    this.elapsed += profile
      ? ((this.turns === 0 ? contextTokens * profile.prefill_ms : 0) + tokens * profile.decode_ms) / 1000
      : seconds;
    this.turns++;
    if (this.turns === max_turns || reply.includes("</answer>") || this.elapsed > cut_off * this.budget)
      return undefined;
    const times = {
      elapsed: this.elapsed.toFixed(1),
      remaining: Math.max(0, this.budget - this.elapsed).toFixed(1),
      budget: this.budget,
    };
    return { role: "user", text: renderPrompt(message ?? WORDINGS[wording], times) };
  }
}

export const clock = defineEnvironment({
  name: "clock",
  description: "The policy reasons in short turns on a budget of seconds, and is told the time after each.",
  parameters,
  defaults: { reward: "time_budget" },

  create(settings, { scenario, messagesFor }) {
    const { min_budget, max_budget, message } = settings;
    if (message) renderPrompt(message, { elapsed: 0, remaining: 0, budget: 0 });
    const budgetOf = (task: Task): number => {
      const drawn = Number(
        (min_budget + (max_budget - min_budget) * problemStream("time_budget", task).next()).toFixed(1),
      );
      return validate(seconds, task.time_budget ?? drawn, { code: "invalid_task", root: ["task", "time_budget"] });
    };
    return {
      stop: ["</answer>"],
      turnTokens: settings.turn_tokens,
      pose: (task) => ({ ...task, time_budget: budgetOf(task) }),

      prompt(task) {
        const messages = messagesFor(task);
        if (states(scenario, "time_budget")) return messages;
        const system = [
          messages[0].role === "system" && messages[0].content,
          `You have only ${task.time_budget} seconds in total.`,
        ];
        return [
          { role: "system", content: system.filter(Boolean).join("\n") },
          ...messages.filter(({ role }) => role !== "system"),
        ];
      },

      start(task) {
        const timer = new Timer(settings, budgetOf(task));
        return {
          step: (action) => timer.step(action),
          record: () => ({ elapsed_seconds: timer.elapsed, clock_messages: Math.max(0, timer.turns - 1) }),
        };
      },

      demonstrate(task, random, countTokens) {
        const budget = budgetOf(task);
        const hardware = settings.hardware === "measured" ? "a100" : settings.hardware;
        const timer = new Timer({ ...settings, cut_off: undefined, hardware }, budget);
        return CLOCK_TRACES[settings.trace]({
          task,
          random,
          budget,
          maxTurns: settings.max_turns,
          elapsed: () => timer.elapsed,
          endTurn: (text) =>
            timer.step({ text, reply: "", tokens: countTokens(text) + 1, contextTokens: 0, seconds: 0 }),
        });
      },
    };
  },
});
