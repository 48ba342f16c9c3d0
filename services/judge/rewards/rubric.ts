import { problemOf } from "../../../shared/domains/problem-text.js";
import { judgeRubric } from "../../../shared/rewards/model-rewards.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { asText, inquiring, scoreQuestion, unlessSubstantial } from "../asking.js";
import { implement } from "../reward.js";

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

  return inquiring(lend, call, (item) => {
    const rubric = parameters.rubric ?? asText(item.task.rubric);
    if (!rubric) throw new RewardloopError("invalid_task", "task.rubric is missing; give it, or the reward's rubric");
    const nothing = unlessSubstantial(item, "rubric");
    if (nothing) return nothing;
    const fields = {
      completion: item.reading.reply,
      problem: problemOf(item),
      rubric,
      scores: scores.join(", "),
      reference: asText(item.task.answer),
    };
    return {
      questions: [scoreQuestion(prompt, fields, scores)],
      conclude([verdict]) {
        const [score] = verdict.values;
        const reward = scores.indexOf(score) / (scores.length - 1);
        const reason = [`scored ${score} of ${high}`, verdict.reason].filter(Boolean).join(": ");
        const correct = score >= pass_score;
        return { reward, correct, answered: true, parts: { rubric: reward }, reason: reward < 1 ? reason : undefined };
      },
    };
  });
});
