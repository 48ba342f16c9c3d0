/** The process rewards that read every step's odds from one pass of a local model. */

import { problemOf, shortProblemOf } from "../../../shared/domains/problem-text.js";
import {
  encodeMarked,
  HEAD_PROMPT,
  markerIds,
  stepsPrompt,
  stepTokenId,
  type Trace,
} from "../../../shared/judging/marked-steps.js";
import type { JudgePrompt } from "../../../shared/judging/prompts.js";
import { firstWrongStepLogprobs } from "../../../shared/judging/steps.js";
import { RIGHT } from "../../../shared/model/step-head.js";
import { prmHead, prmMarker } from "../../../shared/rewards/model-rewards.js";
import type { ServedModel } from "../../../shared/serving/model-host.js";
import { checkCharacters, checkTokens } from "../../../shared/serving/tokens.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { attempt, type Outcome, onSurvivors } from "../judge.js";
import { implement, type JudgeContext } from "../reward.js";
import { type StepScores, stepwise } from "../stepwise.js";
import { rateSteps } from "./reward-model.js";

const FIELD = "the problem with its steps";

/** With `markers`, their odds are read just before each reply. Without, the head's are read at it. */
async function readSteps(
  model: ServedModel,
  prompt: JudgePrompt,
  traces: readonly Trace[],
  { models, call }: JudgeContext,
  markers?: number[],
): Promise<Outcome<StepScores>[]> {
  const replyId = markers?.[RIGHT] ?? stepTokenId(model.tokenizer);
  const readings = await mapInTurns(traces, call.signal, (trace) =>
    attempt(() => {
      checkCharacters(model, FIELD, trace.problem + trace.steps.join(""));
      const {
        tokenIds,
        traces: [{ replies }],
      } = encodeMarked(model.tokenizer, prompt, [trace], () => replyId);
      checkTokens(model, FIELD, tokenIds);
      models.metrics.tokens.inc({ kind: "prompt" }, tokenIds.length);
      return { tokenIds, places: replies.map((place) => (markers ? place - 1 : place)), candidates: markers };
    }),
  );
  return onSurvivors(readings, async (all) =>
    (await model.engine.read(all, {}, call.signal)).map(({ logprobs }) => {
      const byPlace = firstWrongStepLogprobs(logprobs);
      const likeliest = byPlace.indexOf(Math.max(...byPlace));
      return {
        scores: logprobs.map((odds) => Math.exp(odds[RIGHT])),
        firstWrong: likeliest < logprobs.length ? likeliest : null,
      };
    }),
  );
}

export const marker = implement(prmMarker, (parameters, context) => {
  const { models, prompts, call } = context;
  const lend = models.languageModel(parameters.weights_version, call.requestId);
  const prompt = stepsPrompt(prompts, parameters.prompt_name);
  return stepwise(parameters, call.signal, problemOf, (traces) =>
    lend((model) => readSteps(model, prompt, traces, context, markerIds(model.tokenizer))),
  );
});

export const head = implement(prmHead, (parameters, context) => {
  const { models, prompts, call } = context;
  if (models.foreignStepModel && !parameters.weights_version)
    return rateSteps(models.foreignStepModel, parameters, context);
  const lend = models.stepModel(parameters.weights_version, call.requestId);
  const prompt = stepsPrompt(prompts, HEAD_PROMPT);
  return stepwise(parameters, call.signal, shortProblemOf, (traces) =>
    lend((model) => readSteps(model, prompt, traces, context)),
  );
});
