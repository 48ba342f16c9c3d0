/** Conversations that teach a judge: the judge service's own questions, answered from a trace's labels. */

import { fillForm } from "../../../judging/forms.js";
import { MARKERS, stepMessages, stepsPrompt } from "../../../judging/marked-steps.js";
import type { Prompts } from "../../../judging/prompts.js";
import { pairsAsker, probeMessage, stepAsker } from "../../../judging/questions.js";
import type { Message } from "../../../model/tokenizer.js";
import type { Random } from "../../../util/random.js";
import type { ScriptedTurn } from "../../environment.js";
import { evaluate, format } from "../expression.js";
import { type Puzzle, puzzleText } from "../puzzle.js";
import { pairsOf, type RatedPair } from "./ask-reflect.js";
import { compute, type LabelledSteps, type StepTrace, stepsOf, sumText, writtenOut } from "./labelled-steps.js";

const FILLER_RATE = 0.3;
/** How often a pair is said twice, which makes the second irrelevant. */
const REPEAT_RATE = 0.1;

export type Lesson<Trace = StepTrace> = (
  trace: Trace,
  random: Random,
  another: () => Trace,
) => { messages: Message[]; turns: ScriptedTurn[] };
type Settings = { prompt_name: string; pack: number; grounded: boolean };

const problemOf = (puzzle: Puzzle): string => puzzleText({ ...puzzle }) as string;
/** Nothing is known of the steps after the first wrong one. */
const labelledSteps = ({ steps, label }: LabelledSteps): string[] => steps.slice(0, label < 0 ? undefined : label + 1);

export function markerLesson(
  prompts: Prompts,
  { prompt_name: name, pack }: Omit<Settings, "grounded">,
): Lesson<LabelledSteps> {
  const prompt = stepsPrompt(prompts, name);
  return (first, random, another) => {
    const traces = [first, ...Array.from({ length: random.integer(0, pack - 1) }, another)];
    const marks = traces.flatMap((trace) =>
      labelledSteps(trace).map((_, step) => MARKERS[Number(step !== trace.label)]),
    );
    const said = stepMessages(
      prompt,
      traces.map((trace) => ({ problem: problemOf(trace), steps: labelledSteps(trace) })),
    );
    const messages = said.splice(0, said.length - marks.length + 1);
    const turns = marks.flatMap((text, index): ScriptedTurn[] => [
      { role: "policy", text },
      ...(said[index] ? [{ role: "user", text: said[index].content } as const] : []),
    ]);
    return { messages, turns };
  };
}

function solutionMarkerLesson(prompts: Prompts, settings: Settings): Lesson {
  const teach = markerLesson(prompts, settings);
  return (trace, random, another) => teach(writtenOut(trace), random, () => writtenOut(another()));
}

/** The reasoning on a step, and a probe with what it prints. */
function review(trace: StepTrace, index: number): [reasoning: string, code: string, output: string] {
  const step = trace.calculations[index];
  const isWrong = index === trace.label;
  const truth = (holds: boolean): string => (holds ? "True" : "False");
  if (!step) {
    const answer = format(trace.answer);
    const value = evaluate(trace.answer);
    const reasoning = `${answer} is ${value ?? "undefined"}, and the target is ${trace.target}.`;
    return [
      reasoning,
      `print(abs(${answer} - ${trace.target}) < 1e-9)`,
      value ? truth(!isWrong) : "ZeroDivisionError: division by zero",
    ];
  }
  const holds = compute(step) === step.claimed;
  const finding = holds
    ? isWrong
      ? ", but it uses a number that is not available"
      : ", from available numbers"
    : `, not ${step.claimed}`;
  return [
    `${sumText(step)} is ${compute(step)}${finding}.`,
    `print(${sumText(step)} == ${step.claimed})`,
    truth(holds),
  ];
}

function generativeLesson(prompts: Prompts, { prompt_name: prompt, grounded }: Settings): Lesson {
  const ask = stepAsker(prompts, prompt, 0);
  return (trace, random) => {
    const steps = stepsOf(trace);
    const index = trace.label < 0 ? random.integer(0, steps.length - 1) : trace.label;
    const { messages, form } = ask(problemOf(trace), steps.slice(0, index + 1));
    const [reasoning, code, output] = review(trace, index);
    const draft = `<reasoning>${reasoning}</reasoning><code>${code}</code>`;
    const score = fillForm(form, [Number(trace.label < 0)]);
    const turns: ScriptedTurn[] = grounded
      ? [
          { role: "policy", text: draft },
          { role: "user", text: probeMessage(output).content },
          { role: "policy", text: score },
        ]
      : [{ role: "policy", text: draft + score }];
    return { messages, turns };
  };
}

/** `drawPairs` gives a trace's pairs with their scores. */
export function pairsLesson<Trace extends Puzzle>(
  prompts: Prompts,
  prompt: string,
  drawPairs: (trace: Trace, fillerRate: number, random: Random) => RatedPair[],
): Lesson<Trace> {
  const ask = pairsAsker(prompts, prompt);
  return (trace, random) => {
    const pairs = drawPairs(trace, FILLER_RATE, random).flatMap((pair) =>
      random.next() < REPEAT_RATE ? [pair, { ...pair, relevance: -1 }] : [pair],
    );
    const { messages, form } = ask(problemOf(trace), pairs);
    const scores = pairs.flatMap(({ relevance, quality }) => [relevance, quality]);
    return { messages, turns: [{ role: "policy", text: fillForm(form, scores) }] };
  };
}

export const LESSONS = {
  prm_marker: solutionMarkerLesson,
  prm_generative: generativeLesson,
  judge_qa: (prompts: Prompts, { prompt_name }: Settings): Lesson => pairsLesson(prompts, prompt_name, pairsOf),
};
