import type { Task } from "../../../../shared/contracts/rewards.js";
import type { PrmStage } from "../../../../shared/contracts/stages.js";
import { labelOf, traceOf } from "../../../../shared/episodes/tasks/step-traces.js";
import { HEAD_PROMPT, stepsPrompt } from "../../../../shared/judging/marked-steps.js";
import { type JudgePrompt, Prompts } from "../../../../shared/judging/prompts.js";
import type { ModelDefinition } from "../../../../shared/model/definition.js";
import { RIGHT, WRONG } from "../../../../shared/model/step-head.js";
import { mapInTurns } from "../../../../shared/util/event-loop.js";
import { mean } from "../../../../shared/util/statistics.js";
import type { Example } from "../../learner/learner.js";
import type { RunContext } from "../context.js";
import type { StageRunner } from "../stage.js";
import { headExample, headReading } from "./traces.js";

/** The steps after the first wrong one have no label, and are left out. */
export function labelledExample(model: ModelDefinition, prompt: JudgePrompt, task: Task): Example {
  const { problem, steps: all } = traceOf(task);
  const label = labelOf(task);
  const steps = label < 0 ? all : all.slice(0, label + 1);
  return headExample(
    headReading(model, prompt, { problem, steps }),
    steps.map((_, step) => (step === label ? WRONG : RIGHT)),
  );
}

/** Maximizes the likelihood of each trace's first wrong step. */
export async function prmStage({ sampler, tasks, files }: RunContext, stage: PrmStage): Promise<StageRunner> {
  const prompt = stepsPrompt(await Prompts.load(files.promptsDir), HEAD_PROMPT);
  return {
    async step({ random, call, stopwatch, update }) {
      const examples = await stopwatch.time("data", () =>
        mapInTurns(Array.from({ length: stage.batch_size }), call.signal, () =>
          labelledExample(sampler.model, prompt, tasks.draw(random)),
        ),
      );
      const { logprobs } = await update(examples, { name: "step_labels" });
      const hits = examples.map(({ mask }, index) =>
        logprobs[index].every((logprob, token) => !mask?.[token] || logprob > -Math.LN2),
      );
      return { metrics: { accuracy: mean(hits.map(Number)) } };
    },
  };
}
