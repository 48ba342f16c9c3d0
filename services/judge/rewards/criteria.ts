import type { Scored } from "../../../shared/contracts/rewards.js";
import { problemOf } from "../../../shared/domains/problem-text.js";
import { type Criterion, criteriaSchema } from "../../../shared/judging/criteria.js";
import { judgeCriteria } from "../../../shared/rewards/model-rewards.js";
import { asStructure } from "../../../shared/rows/cells.js";
import { excerpt } from "../../../shared/util/errors.js";
import { sum } from "../../../shared/util/statistics.js";
import { validate } from "../../../shared/util/validation.js";
import { asText, inquiring, scoreQuestion, unlessSubstantial, YES_OR_NO } from "../asking.js";
import { implement } from "../reward.js";

/** As in HealthBench, the points earned over the most that could be. It stops at 0, or saying nothing would beat trying. */
function weighed(criteria: readonly Criterion[], met: readonly boolean[]): Scored {
  const weights = criteria.map(({ weight }) => weight);
  const positive = sum(weights.filter((weight) => weight > 0));
  // With faults alone, a reply starts from full marks.
  const possible = positive || -sum(weights);
  const earned = weights.filter((_, index) => met[index]);
  const merits = positive > 0 ? sum(earned.filter((weight) => weight > 0)) / possible : 1;
  const faults = Math.max(-merits, sum(earned.filter((weight) => weight < 0)) / possible);
  const shortfalls = criteria.flatMap(({ description, weight }, index) => {
    const isShort = met[index] ? weight < 0 : weight > 0;
    return isShort ? [`${met[index] ? "has the fault" : "misses"} "${excerpt(description)}"`] : [];
  });
  return {
    reward: merits + faults,
    correct: shortfalls.length === 0,
    answered: true,
    parts: { merits, faults },
    reason: shortfalls.join("; ") || undefined,
    criteria_met: [...met],
  };
}

export const criteria = implement(judgeCriteria, (parameters, { models, prompts, call }) => {
  const lend = models.judge(parameters.weights_version, call.requestId);
  const prompt = prompts.find(parameters.prompt_name, ["completion", "criterion", "problem", "reference"]);

  return inquiring(lend, call, (item) => {
    const { task } = item;
    const given = asStructure(task.criteria ?? task.rubrics ?? task.rubric);
    const own =
      parameters.criteria ?? validate(criteriaSchema, given, { code: "invalid_task", root: ["task", "criteria"] });
    const nothing = unlessSubstantial(item, "merits");
    if (nothing) return nothing;
    const fields = { completion: item.reading.reply, problem: problemOf(item), reference: asText(task.answer) };
    return {
      questions: own.map(({ description }) => scoreQuestion(prompt, { ...fields, criterion: description }, YES_OR_NO)),
      conclude: (verdicts) =>
        weighed(
          own,
          verdicts.map(({ values }) => values[0] === 1),
        ),
    };
  });
});
