import { z } from "zod";
import { problemOf } from "../../../shared/domains/problem-text.js";
import type { Verdict } from "../../../shared/judging/forms.js";
import { probeMessage, type Question, stepAsker } from "../../../shared/judging/questions.js";
import { lastSpan } from "../../../shared/reading/spans.js";
import { shownOutput } from "../../../shared/rewards/code-output.js";
import { prmGenerative } from "../../../shared/rewards/model-rewards.js";
import { mapConcurrently } from "../../../shared/util/concurrency.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { validate } from "../../../shared/util/validation.js";
import { asError, type Judge, type Outcome, onSurvivors } from "../judge.js";
import { implement, type JudgeContext, type JudgedItem } from "../reward.js";
import { type StepScores, stepwise } from "../stepwise.js";

const MAX_KERNELS = 4;
const PROBE_SECONDS = 10;
const MAX_OUTPUT_CHARACTERS = 2000;
/** Each step's question repeats the steps before it, so this many completions are asked about at a time. */
const TRACES_PER_ROUND = 64;

const filesSchema = z.record(z.string(), z.string()).optional();

type Asked = Question & { item: JudgedItem };

async function runProbe(code: string, { task }: JudgedItem, { sandbox, call }: JudgeContext): Promise<string> {
  const files = validate(filesSchema, task.files, { code: "invalid_task", root: ["task", "files"] });
  // Without the signal, so that a request that is given up still frees its kernel.
  const always = { requestId: call.requestId };
  const { id } = await sandbox.createKernel({ files }, always);
  try {
    return shownOutput(
      await sandbox.execute(id, { code, timeout_seconds: PROBE_SECONDS }, call),
      MAX_OUTPUT_CHARACTERS,
    );
  } finally {
    await sandbox.deleteKernel(id, always).catch(() => {});
  }
}

/** Whatever the judge writes after its probe is dropped, since it has not seen the output. */
async function ground(
  judge: Judge,
  questions: readonly Asked[],
  maxTokens: number,
  context: JudgeContext,
): Promise<Outcome<Question>[]> {
  const drafts = await judge.write(
    questions.map(({ messages }) => ({ messages, stop: ["</code>", "<score>"], maxTokens })),
    context.call,
  );
  return mapConcurrently([...drafts.entries()], MAX_KERNELS, async ([index, draft]) => {
    if (draft instanceof Error) return draft;
    const { messages, form, item } = questions[index];
    const code = lastSpan(`${draft}</code>`, "code")
      ?.replace(/```(python)?/g, "")
      .trim();
    const output =
      code && !context.call.signal.aborted ? await runProbe(code, item, context).catch(asError) : "No probe was given.";
    if (output instanceof Error) return output;
    const said = { role: "assistant", content: code ? `${draft}</code>` : draft };
    return { messages: [...messages, said, probeMessage(output)], form: { ...form, reasoningTokens: 0 } };
  });
}

function scoresOf(verdicts: readonly Outcome<Verdict>[]): Outcome<StepScores> {
  const scores = verdicts.flatMap((verdict) => (verdict instanceof Error ? [] : verdict.values));
  return (
    verdicts.find((verdict) => verdict instanceof Error) ?? {
      scores,
      firstWrong: scores.includes(0) ? scores.indexOf(0) : null,
    }
  );
}

export const generative = implement(prmGenerative, (parameters, context) => {
  const { models, prompts, call } = context;
  const { prompt_name: prompt, grounded, max_tokens } = parameters;
  const lend = models.judge(parameters.weights_version, call.requestId);
  const ask = stepAsker(prompts, prompt, max_tokens);
  return stepwise(parameters, call.signal, problemOf, (traces) =>
    lend(async (judge) => {
      const rated: Outcome<StepScores>[] = [];
      for (let first = 0; first < traces.length; first += TRACES_PER_ROUND) {
        const part = traces.slice(first, first + TRACES_PER_ROUND);
        const asked = await mapInTurns(part, call.signal, ({ problem, steps, item }) =>
          steps.map((_, step) => ({ ...ask(problem, steps.slice(0, step + 1)), item })),
        );
        const questions = grounded ? await ground(judge, asked.flat(), max_tokens, context) : asked.flat();
        const verdicts = await onSurvivors(questions, (all) =>
          judge.decide(
            all.map(({ messages, form }) => ({ messages, form })),
            call,
          ),
        );
        for (const { steps } of part) rated.push(scoresOf(verdicts.splice(0, steps.length)));
      }
      return rated;
    }),
  );
});
