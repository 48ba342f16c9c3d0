/** What judges are asked. The judge service and the data that trains a judge are both made from these. */
import type { Message } from "../model/tokenizer.js";
import { type Pair, writePair } from "./ask-reflect.js";
import { type Form, jsonForm, scoreTagForm } from "./forms.js";
import { defused, fillPrompt, type Prompts } from "./prompts.js";

export interface Question {
  messages: Message[];
  form: Form;
}

const PAIR_SCORES = [-1, 0, 1];
const STEP_SCORES = [0, 0.5, 1];

export function pairsAsker(prompts: Prompts, name: string): (problem: string, pairs: readonly Pair[]) => Question {
  const prompt = prompts.find(name, ["pairs", "problem"]);
  return (problem, pairs) => {
    const { messages, id } = fillPrompt(prompt, {
      problem,
      pairs: pairs.map((pair, index) => `${index + 1}${writePair(pair)}`).join("\n"),
    });
    const layout = Object.fromEntries(
      pairs.map((_, index) => [index + 1, { relevance: PAIR_SCORES, quality: PAIR_SCORES }]),
    );
    return { messages, form: jsonForm({ pairs: layout }, id) };
  };
}

/** About the last of `steps`. */
export function stepAsker(
  prompts: Prompts,
  name: string,
  reasoningTokens: number,
): (problem: string, steps: readonly string[]) => Question {
  const prompt = prompts.find(name, ["step", "problem", "earlier_steps"]);
  return (problem, steps) => ({
    messages: fillPrompt(prompt, {
      problem,
      earlier_steps: steps.slice(0, -1).join("\n\n"),
      step: steps[steps.length - 1],
    }).messages,
    form: scoreTagForm(STEP_SCORES, reasoningTokens),
  });
}

/** What a grounded verifier is told after its probe. */
export function probeMessage(output: string): Message {
  return { role: "user", content: `<output>${defused(output)}</output>\nNow give the score.` };
}
