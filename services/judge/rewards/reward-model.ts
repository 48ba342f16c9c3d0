import type { z } from "zod";
import type { Scored } from "../../../shared/contracts/rewards.js";
import { problemOf } from "../../../shared/domains/problem-text.js";
import { defused } from "../../../shared/judging/prompts.js";
import type { Reading } from "../../../shared/model/engine.js";
import { renormalized } from "../../../shared/model/inference/taps.js";
import { RIGHT } from "../../../shared/model/step-head.js";
import type { Message } from "../../../shared/model/tokenizer.js";
import { rewardModel, type StepParameters } from "../../../shared/rewards/model-rewards.js";
import { plainMessages } from "../../../shared/rows/messages.js";
import { checkCharacters, checkTokens } from "../../../shared/serving/tokens.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { unlessSubstantial } from "../asking.js";
import { attempt, type Outcome, onSurvivors } from "../judge.js";
import { type BatchScorer, implement, type JudgeContext, type JudgedItem } from "../reward.js";
import type { HostedRewardModel } from "../reward-model-host.js";
import { stepwise } from "../stepwise.js";

const FIELD = "the conversation";
/** What Qwen2.5-Math-PRM reads after each step. */
const STEP_TOKEN = "<extra_0>";

type Parameters = z.output<typeof rewardModel.parameters>;

function promptMessages(item: JudgedItem): Message[] {
  const given =
    plainMessages(item.prompt_messages ?? item.task.prompt) ??
    (item.prompt ? undefined : plainMessages(item.task.messages));
  // A data set's own reply is not part of the prompt.
  const messages = given?.slice(0, given.findLastIndex(({ role }) => role !== "assistant") + 1);
  if (messages?.length) return messages;
  const content = problemOf(item);
  if (content === "")
    throw new RewardloopError("invalid_item", "prompt is missing, and a reward model rates a reply to one");
  return [{ role: "user", content }];
}

function encode(model: HostedRewardModel, messages: Message[], { models }: JudgeContext): number[] {
  checkCharacters(model, FIELD, messages.map(({ content }) => content).join(""));
  const tokenIds = model.tokenizer.encodeChat(messages, { addGenerationPrompt: false });
  checkTokens(model, FIELD, tokenIds);
  models.metrics.tokens.inc({ kind: "prompt" }, tokenIds.length);
  return tokenIds;
}

export function rateSteps(model: HostedRewardModel, parameters: StepParameters, context: JudgeContext): BatchScorer {
  const { signal } = context.call;
  const [stepId, ...more] = model.tokenizer.encode(STEP_TOKEN, false);
  if (more.length > 0) throw new RewardloopError("unsupported_model", `the step head's tokenizer has no ${STEP_TOKEN}`);
  const unmarked = (text: string): string => text.replaceAll(STEP_TOKEN, `&lt;${STEP_TOKEN.slice(1)}`);
  return stepwise(parameters, signal, problemOf, async (traces) => {
    const readings = await mapInTurns(traces, signal, ({ item, steps }) =>
      attempt((): Reading => {
        const asked = promptMessages(item).map(({ role, content }) => ({ role, content: unmarked(content) }));
        const content = steps.map((step) => unmarked(defused(step)) + STEP_TOKEN).join("");
        const tokenIds = encode(model, [...asked, { role: "assistant", content }], context);
        return { tokenIds, places: [...tokenIds.keys()].filter((place) => tokenIds[place] === stepId) };
      }),
    );
    const outcomes = await onSurvivors(readings, (all) => model.logits(all, signal));
    return outcomes.map((rows) =>
      rows instanceof Error
        ? rows
        : attempt(() => {
            const scores = rows.map((logits) => Math.exp(renormalized(logits)[RIGHT]));
            // As ProcessBench reads this kind of model.
            const firstWrong = scores.findIndex((score) => score < 0.5);
            return { scores, firstWrong: firstWrong < 0 ? null : firstWrong };
          }),
    );
  });
}

function labelIndex({ labelNames }: HostedRewardModel, outputs: number, label: Parameters["label"]): number {
  const named = Object.keys(labelNames).find((index) => labelNames[index] === label);
  const index = label === undefined && outputs === 1 ? 0 : Number(named ?? label);
  if (Number.isInteger(index) && index >= 0 && index < outputs) return index;
  const names = Object.values(labelNames).join(", ");
  throw new RewardloopError(
    "invalid_reward",
    `the model has ${outputs} outputs; set label to an index${names && `, or one of ${names}`}`,
  );
}

function resultOf(model: HostedRewardModel, logits: number[], { label, output, threshold }: Parameters): Scored {
  if (!logits.every(Number.isFinite)) throw new Error("the model's output is not a number");
  const index = labelIndex(model, logits.length, label);
  // One output is the log-odds against a rival of 0.
  const chance = Math.exp(renormalized(logits.length === 1 ? [logits[0], 0] : logits)[index]);
  const reward = output === "logit" ? logits[index] : chance;
  const correct = reward > (threshold ?? (output === "logit" ? 0 : 0.5));
  return {
    reward,
    correct,
    answered: true,
    parts: { model: reward },
    reason: correct ? undefined : `the model gives ${reward.toFixed(3)}`,
  };
}

function rateSequences(model: HostedRewardModel, parameters: Parameters, context: JudgeContext): BatchScorer {
  const { signal } = context.call;
  const readingOf = (item: JudgedItem): Reading => {
    const reply = { role: "assistant", content: defused(item.reading.reply) };
    const tokenIds = encode(model, [...promptMessages(item), reply], context);
    // transformers reads the last token that is not padding, which an end token may also be.
    return {
      tokenIds,
      places: [
        Math.max(
          0,
          tokenIds.findLastIndex((id) => id !== model.padTokenId),
        ),
      ],
    };
  };
  return async (items) => {
    const nothings = await mapInTurns(items, signal, (item) => unlessSubstantial(item, "model"));
    // A logit has no floor, and there 0 would beat many honest replies.
    const isRated = (index: number): boolean => !nothings[index] || parameters.output === "logit";
    const rated = items.filter((_, index) => isRated(index));
    const readings = await mapInTurns(rated, signal, (item) => attempt(() => readingOf(item)));
    const outcomes = (await onSurvivors(readings, (all) => model.logits(all, signal))).values();
    return nothings.map((nothing, index): Outcome<Scored> => {
      if (nothing && !isRated(index)) return nothing;
      const rows = outcomes.next().value as Outcome<number[][]>;
      const result = rows instanceof Error ? rows : attempt(() => resultOf(model, rows[0], parameters));
      if (result instanceof Error || !nothing) return result;
      const reward = Math.min(0, result.reward);
      return { ...nothing, reward, parts: { model: reward } };
    });
  };
}

export const hosted = implement(rewardModel, (parameters, context) => {
  const model = context.models.rewardModel();
  return (model.rates === "steps" ? rateSteps : rateSequences)(model, parameters, context);
});
