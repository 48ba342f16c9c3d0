import { problemOf } from "../../../shared/domains/problem-text.js";
import { jsonForm, type Verdict } from "../../../shared/judging/forms.js";
import { fillPrompt } from "../../../shared/judging/prompts.js";
import type { Question } from "../../../shared/judging/questions.js";
import { whyNoAnswer } from "../../../shared/reading/answers.js";
import { judgeRubric } from "../../../shared/rewards/model-rewards.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { mapInTurns } from "../../../shared/util/event-loop.js";
import { type Outcome, onSurvivors } from "../judge.js";
import { implement, type JudgedItem, nothingToJudge } from "../reward.js";

const EMPTY = "the completion is empty";

const asText = (value: unknown): string => (value instanceof Object ? JSON.stringify(value) : String(value ?? ""));

export const rubric = implement(judgeRubric, (parameters, { models, prompts, call }) => {
  const {
    scale: [low, high],
    increment,
    pass_score = high,
  } = parameters;
  const lend = models.judge(parameters.weights_version, call.requestId);
  const prompt = prompts.find(parameters.prompt_name, ["completion", "problem", "rubric", "scores", "reference"]);
  const scores = Array.from({ length: Math.round((high - low) / increment) + 1 }, (_, index) =>
    Number((low + index * increment).toPrecision(12)),
  );
  const rubricOf = ({ task }: JudgedItem): string => parameters.rubric ?? asText(task.rubric);
  const isBlank = (item: JudgedItem): boolean => rubricOf(item) !== "" && item.reading.reply.trim() === "";

  function ask(item: JudgedItem): Outcome<Question> {
    if (!rubricOf(item))
      return new RewardloopError("invalid_task", "task.rubric is missing; give it, or the reward's rubric");
    const { messages, id } = fillPrompt(prompt, {
      completion: item.reading.reply,
      problem: problemOf(item),
      rubric: rubricOf(item),
      scores: scores.join(", "),
      reference: asText(item.task.answer),
    });
    return { messages, form: jsonForm({ score: scores }, id, true) };
  }

  return async (items) => {
    const questions = await mapInTurns(
      items.filter((item) => !isBlank(item)),
      call.signal,
      ask,
    );
    const verdicts = (await onSurvivors(questions, (all) => lend((judge) => judge.decide(all, call)))).values();
    return items.map((item) => {
      if (isBlank(item)) return { ...nothingToJudge("rubric", EMPTY), ...whyNoAnswer(item.reading, EMPTY) };
      const verdict = verdicts.next().value as Outcome<Verdict>;
      if (verdict instanceof Error) return verdict;
      const [score] = verdict.values;
      const reward = scores.indexOf(score) / (scores.length - 1);
      const reason = [`scored ${score} of ${high}`, verdict.reason].filter(Boolean).join(": ");
      return {
        reward,
        correct: score >= pass_score,
        answered: true,
        parts: { rubric: reward },
        reason: reward < 1 ? reason : undefined,
      };
    });
  };
});
