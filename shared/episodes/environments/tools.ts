import { z } from "zod";
import type { StepCall } from "../../client/step-call.js";
import { listOf } from "../../contracts/lists.js";
import type { Task } from "../../contracts/rewards.js";
import { packagesSchema, type RunResult } from "../../contracts/sandbox.js";
import type { ToolScript } from "../../domains/domain.js";
import { defineEnvironment, type Episode, type Observation, type ScriptedTurn } from "../../domains/environment.js";
import { domainOf } from "../../domains/lookup.js";
import { lastSpan } from "../../reading/spans.js";
import { shownOutput } from "../../rewards/code-output.js";
import { Lru } from "../../util/lru.js";
import type { Random } from "../../util/random.js";
import { validate } from "../../util/validation.js";
import { noTraces, problemStream, states } from "./posing.js";

const OUTPUT_TAGS = { python: "observation", code: "output" } as const;
const ANSWER_END = "</answer>";
const DEAD_OUTPUT = "Error: the interpreter is unavailable";
const NO_CALLS_LEFT = "Error: no calls left";
/** A policy that goes on calling after it was refused this often has its episode ended. */
const MAX_REFUSALS = 2;
/** Such code always prints the same, so a group's repeats of it share one run. */
const PLAIN_ARITHMETIC = /^\s*(print)?[\d\s+\-*/().]{1,200}$/;
const SHARED_RUNS = 4096;
const FENCE = "```";
const FENCE_OPENING = /^```(?:python3?|py)?[ \t]*\r?\n/i;
const GO_ON: Observation = { role: "inline", text: "" };
/** How often a `retry` trace meets a dead interpreter, or fewer calls than the recipe allows. */
const DEAD_TRACE_CHANCE = 0.04;
const EARLY_REFUSAL_CHANCE = 0.25;
const LATEST_EARLY_REFUSAL = 3;

const budgetSchema = z.int().min(0).max(1000);

const parameters = z.strictObject({
  tags: z
    .enum(["python", "code"])
    .default("python")
    .describe("The tags around a call and its result: <python> with <observation>, or <code> with <output>"),
  max_calls: budgetSchema
    .default(8)
    .describe("The most tool calls in an episode. Further ones are refused with a message"),
  budget: z
    .enum(["none", "prompted", "enforced"])
    .default("none")
    .describe("prompted tells the policy its budget of calls, task.tool_budget; enforced also makes that the limit"),
  budgets: listOf(budgetSchema, { min: 1, max: 100 })
    .default([0, 1, 2, 3])
    .describe("Budgets of calls, one of which is drawn for each task with no tool_budget. [0, 1, 2, 3] by default"),
  calls_in_reasoning: z.boolean().default(true).describe("Whether code inside a block of reasoning is run"),
  packages: packagesSchema,
  dead_interpreter: z
    .boolean()
    .default(false)
    .describe("Answer every call with the same error, as a broken tool would"),
  timeout_seconds: z.number().positive().max(120).default(5).describe("Time limit of each tool call, in seconds"),
  max_output_characters: z
    .int()
    .min(1)
    .max(100_000)
    .default(1000)
    .describe("The most characters of a call's output that the policy is shown"),
  trace: z
    .enum(["recovery", "search", "budget", "retry"])
    .default("recovery")
    .describe(
      "The demonstrations for SFT: test and revise (recovery), try until right (search), spend the budget, or call on each attempt (retry)",
    ),
});

interface ToolCall {
  code: string;
  output: string;
  ok: boolean;
}

/** Without a Markdown fence around it, or the spaces before a single line. */
function programIn(span: string): string {
  const trimmed = span.trim();
  const opening = FENCE_OPENING.exec(trimmed)?.[0];
  if (opening && trimmed.endsWith(FENCE)) return trimmed.slice(opening.length, -FENCE.length);
  return span.replace(/^ +(?=[^\n]*$)/, "");
}

/** A policy that has never seen an error does not answer after one. */
function drawFailure(maxCalls: number, random: Random): ReturnType<ToolScript["drawFailure"]> {
  if (random.next() < DEAD_TRACE_CHANCE) return { call: 0, output: DEAD_OUTPUT };
  const call = random.next() < EARLY_REFUSAL_CHANCE ? random.integer(0, LATEST_EARLY_REFUSAL) : maxCalls;
  return { call: Math.min(call, maxCalls), output: NO_CALLS_LEFT };
}

export const tools = defineEnvironment({
  name: "tools",
  description: "The policy may run Python between tags, and reads the output before it goes on.",
  parameters,
  defaults: { reward: "tool_cost" },

  create(settings, { scenario, messagesFor, sandbox }) {
    const tag = settings.tags;
    const outputTag = OUTPUT_TAGS[tag];
    const observed = (output: string): Observation => ({
      role: "inline",
      text: `<${outputTag}>${output}</${outputTag}>`,
    });
    const budgetOf = (task: Task): number =>
      validate(budgetSchema, task.tool_budget ?? problemStream("tool_budget", task).pick(settings.budgets), {
        code: "invalid_task",
        root: ["task", "tool_budget"],
      });
    /** By the call that they belong to, so that an outage is never hidden by an earlier step's results. */
    const shared = new WeakMap<StepCall, Lru<string, Promise<RunResult>>>();

    async function run(code: string, call: StepCall): Promise<ToolCall> {
      if (settings.dead_interpreter) return { code, output: DEAD_OUTPUT, ok: false };
      const send = (): Promise<RunResult> => sandbox.run({ code, timeout_seconds: settings.timeout_seconds }, call);
      const runs = shared.get(call) ?? new Lru(SHARED_RUNS);
      shared.set(call, runs);
      const sendOnce = (): Promise<RunResult> =>
        send().catch((error: unknown) => {
          runs.delete(code);
          throw error;
        });
      const result = await (PLAIN_ARITHMETIC.test(code) ? runs.obtain(code, sendOnce) : send());
      return { code, output: shownOutput(result, settings.max_output_characters), ok: result.status === "ok" };
    }

    function start(task: Task, call: StepCall): Episode {
      const limit = Math.min(settings.max_calls, settings.budget === "enforced" ? budgetOf(task) : Infinity);
      const calls: (ToolCall & { output_tokens?: number })[] = [];
      let refusals = 0;
      let seenTokens = 0;
      return {
        async step({ text, reply, tokens, contextTokens }) {
          // What the context has gained since the last turn is the last call's output.
          if (calls.length > 0) calls[calls.length - 1].output_tokens ??= Math.max(0, contextTokens - seenTokens);
          seenTokens = contextTokens + tokens;
          const code = text.trimEnd().endsWith(`</${tag}>`) ? lastSpan(text, tag) : undefined;
          // Sampling stops at an answer, but one in the reasoning is only a draft.
          const isDraft = text.trimEnd().endsWith(ANSWER_END) && !reply.includes(ANSWER_END);
          if (code === undefined) return isDraft ? GO_ON : undefined;
          if (!settings.calls_in_reasoning && !reply.includes(`</${tag}>`)) return GO_ON;
          if (calls.length >= limit) return ++refusals > MAX_REFUSALS ? undefined : observed(NO_CALLS_LEFT);
          calls.push(await run(programIn(code), call));
          return observed(calls[calls.length - 1].output);
        },
        record: () => ({ tool_calls: calls, refused_calls: refusals }),
      };
    }

    return {
      stop: [`</${tag}>`, ANSWER_END],
      packages: settings.dead_interpreter ? undefined : settings.packages,
      start,
      pose: (task) => (settings.budget === "none" ? task : { ...task, tool_budget: budgetOf(task) }),
      prompt(task) {
        const messages = messagesFor(task);
        if (settings.budget === "none" || states(scenario, "tool_budget")) return messages;
        const { role, content } = messages[messages.length - 1];
        return messages.with(-1, {
          role,
          content: `${content}\nYou may run Python at most ${task.tool_budget} times.`,
        });
      },
      demonstrate(task, random) {
        const turns = domainOf(task)?.toolTrace?.(task, {
          kind: settings.trace,
          random,
          budget: budgetOf(task),
          isBudgetStated: settings.budget !== "none",
          drawFailure: () => drawFailure(settings.max_calls, random),
          tag,
          observed: (output) => observed(output).text,
        });
        if (!turns) throw noTraces("tools");
        return turns;
      },
      turnsIn: (completion) =>
        completion
          .split(new RegExp(`(<${outputTag}>.*?</${outputTag}>)`, "s"))
          .map((text, index): ScriptedTurn => ({ role: index % 2 === 0 ? "policy" : "inline", text })),
    };
  },
});
