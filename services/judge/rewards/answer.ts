import { problemOf } from "../../../shared/domains/problem-text.js";
import { judgeAnswer } from "../../../shared/rewards/model-rewards.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { asText, inquiring, scoreQuestion, unlessSubstantial, YES_OR_NO } from "../asking.js";
import { implement } from "../reward.js";

/** So much of a reply's end is always shown, which takes in any second answer beside the last. */
const ENDING_CHARACTERS = 1500;
const LEAD_CHARACTERS = 300;
const MARKERS = [/<answer>|\\boxed|####/g, /\banswer\b/gi];

/** Long working costs tokens, and can talk a judge round. It is left out up to a little before the last marked answer. */
function finalPart(reply: string): string {
  if (reply.length <= ENDING_CHARACTERS) return reply;
  const marked = MARKERS.map((marker) => [...reply.matchAll(marker)].at(-1)?.index).find((at) => at !== undefined);
  if (marked === undefined) return reply;
  const latest = Math.min(reply.length - ENDING_CHARACTERS, marked - LEAD_CHARACTERS);
  const start = reply.lastIndexOf("\n", latest) + 1;
  return start > 0 ? `[…]\n${reply.slice(start)}` : reply;
}

export const answer = implement(judgeAnswer, (parameters, { models, prompts, call }) => {
  const lend = models.judge(parameters.weights_version, call.requestId);
  const prompt = prompts.find(parameters.prompt_name, ["completion", "problem", "reference"]);
  const joiner = parameters.answer_list === "any" ? "\nAlso accepted: " : "\nAlso required: ";

  return inquiring(lend, call, (item) => {
    const golds = [item.task.answer]
      .flat()
      .map((gold) => asText(gold).trim())
      .filter(Boolean);
    if (golds.length === 0) throw new RewardloopError("invalid_task", "task.answer is missing");
    const reply = item.reading.reply.trim();
    // The gold may itself be "Solution", or a sign.
    const nothing = golds.includes(reply) ? undefined : unlessSubstantial(item, "answer");
    if (nothing) return nothing;
    const fields = { completion: finalPart(reply), problem: problemOf(item), reference: golds.join(joiner) };
    return {
      questions: [scoreQuestion(prompt, fields, YES_OR_NO)],
      conclude([{ values, reason }]) {
        const [reward] = values;
        const why = ["the judge finds that the answer is not the gold", reason].filter(Boolean).join(": ");
        return {
          reward,
          correct: reward === 1,
          answered: true,
          parts: { answer: reward },
          reason: reward === 1 ? undefined : why,
        };
      },
    };
  });
});
