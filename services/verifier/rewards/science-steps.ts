import { z } from "zod";
import { variablesSchema } from "../../../shared/contracts/kernels.js";
import { listOf } from "../../../shared/contracts/lists.js";
import { readTurn } from "../../../shared/domains/omics/turn.js";
import { whyNoAnswer } from "../../../shared/reading/answers.js";
import { inCharacters, lastSpan } from "../../../shared/reading/spans.js";
import { asNumber } from "../../../shared/rows/cells.js";
import type { Row } from "../../../shared/rows/row.js";
import { RewardloopError } from "../../../shared/util/errors.js";
import { mean, sum } from "../../../shared/util/statistics.js";
import { defineReward } from "../reward.js";
import { bareCode } from "../science/code-facts.js";
import { Evidence } from "../science/evidence.js";
import { TIERS, type Validator } from "../science/validators.js";
import { weightParameter } from "../wrapping.js";

const MAX_STEPS = 100;

const stepSchema = z.object({
  text: z.string().describe("The policy's turn, as it stands in the completion"),
  output: z.string().default(""),
  ok: z.boolean().default(false).describe("Whether its code ran to the end"),
  probe: variablesSchema.nullish().describe("The kernel's variables afterwards"),
});
type Step = z.output<typeof stepSchema>;

/** Each turn ends at its action, and the observation that follows is its output. */
function stepsInTranscript(completion: string): Step[] {
  const steps: Step[] = [];
  for (const piece of completion.split(/(?<=<\/(?:python|answer|observation)>)/, 2 * MAX_STEPS)) {
    const output = piece.endsWith("</observation>") ? lastSpan(piece, "observation") : undefined;
    const previous = steps.at(-1);
    if (output !== undefined && previous)
      Object.assign(previous, { output, ok: !/^\w{0,40}(Error|Exception)\b/m.test(output) });
    else if (piece.trim()) steps.push({ text: piece, output: "", ok: false });
  }
  return steps;
}

function spansOf(completion: string, steps: readonly Step[]): [number, number][] {
  let end = 0;
  return steps.map(({ text }, index) => {
    const start = completion.indexOf(text, end);
    if (start < 0)
      throw new RewardloopError("invalid_episode", `episode.steps[${index}].text is not in the completion, in order`);
    end = start + text.length;
    return [start, end];
  });
}

/** Each step's quality, what was wrong at the last, and the answer if there is one. */
function review(
  steps: readonly Step[],
  replies: readonly string[],
  validators: Record<string, Validator>,
): { qualities: number[]; faults: string[]; answer?: Row } {
  const evidence = new Evidence();
  const seen = new Set<string>();
  const qualities: number[] = [];
  let faults: string[] = [];
  for (const [index, step] of steps.entries()) {
    const turn = readTurn(step.text, replies[index].includes("</answer>"));
    const claims = "answer" in turn ? turn.answer : undefined;
    if ("code" in turn) evidence.add({ ...step, code: turn.code });
    // Strings stay, since they can be what makes two cells differ.
    const fingerprint = "code" in turn ? turn.code.replace(/#[^\n"']*$/gm, "").replace(/\s+|;/g, "") : undefined;
    const isIdle =
      "code" in turn && (seen.size === seen.add(fingerprint as string).size || bareCode(turn.code).trim() === "");
    const verdicts = Object.entries(validators).map(
      ([name, judge]) =>
        [name, judge({ evidence, claims, isLast: Boolean(claims) || index === steps.length - 1 })] as const,
    );
    qualities.push("problem" in turn || isIdle ? 0 : mean(verdicts.map(([, verdict]) => verdict)));
    faults = verdicts.filter(([, verdict]) => verdict < 1).map(([name, verdict]) => `${name} ${verdict}`);
    if (claims) return { qualities, faults, answer: claims };
  }
  return { qualities, faults };
}

export const scienceSteps = defineReward({
  name: "science_steps",
  scoresStepsToo: true,
  description:
    "Credit at each step of a data analysis for the soundness of its method so far, and at the last for the right count.",
  parameters: z.strictObject({
    tier: z
      .enum(["outcome", "generic", "bio"])
      .default("bio")
      .describe(
        "The checks on each step: outcome has none; generic checks that code ran on the data; bio adds statistical soundness",
      ),
    step_weight: weightParameter(0.2, "Credit for a step that passes all of its tier's checks"),
    outcome_weight: weightParameter(1, "Credit for the right final count"),
    max_steps: z
      .int()
      .min(1)
      .max(MAX_STEPS)
      .default(10)
      .describe("The most steps that are scored; later ones are not read"),
  }),
  task: z.object({ answer: z.preprocess(asNumber, z.number()).describe("The gold count") }),
  episode: z.object({
    steps: listOf(stepSchema, { max: MAX_STEPS })
      .nullish()
      .describe("Without it the transcript's tags are read, which a policy can forge"),
  }),
  example: {
    completion: '<python>x=load()\npassing(x,2,90)</python><answer>{"count": 7}</answer>',
    task: { answer: 7 },
    episode: {
      steps: [
        {
          text: "<python>x=load()\npassing(x,2,90)</python>",
          output: "7",
          ok: true,
          probe: { x: { type: "list", shape: [50, 8], integers: true } },
        },
        { text: '<answer>{"count": 7}</answer>' },
      ],
    },
  },

  ranges({ tier, step_weight, outcome_weight, max_steps }) {
    const process = tier === "outcome" ? 0 : step_weight * max_steps;
    return { verdict: "count", correct: [outcome_weight, outcome_weight + process], wrong: [0, process] };
  },

  score({ completion, reading, task, episode }, { tier, step_weight, outcome_weight, max_steps }) {
    const steps = (episode.steps ?? stepsInTranscript(reading.turn)).slice(0, max_steps);
    const spans = spansOf(completion, steps);
    const { replyInPlace } = reading;
    const replies = spans.map((span) => replyInPlace.slice(...span));
    const { qualities, faults, answer } = review(steps, replies, TIERS[tier]);
    const claimed =
      answer &&
      asNumber(
        "count" in answer ? answer.count : Object.keys(answer).length === 1 ? Object.values(answer)[0] : undefined,
      );
    const correct = claimed === task.answer;
    const parts = { process: step_weight * sum(qualities), outcome: correct ? outcome_weight : 0 };
    const absence = answer ? undefined : whyNoAnswer(reading, "no JSON answer was found");
    const miss = absence
      ? absence.reason
      : typeof claimed === "number"
        ? `the count is ${claimed}, not ${task.answer}`
        : "the answer has no count";
    return {
      reward: parts.process + parts.outcome,
      correct,
      answered: answer !== undefined,
      parts,
      ...absence,
      reason:
        [!correct && miss, faults.length > 0 && `at the last step: ${faults.join(", ")}`].filter(Boolean).join("; ") ||
        undefined,
      steps: qualities.map(
        (quality, index) => step_weight * quality + (index === qualities.length - 1 ? parts.outcome : 0),
      ),
      step_spans: inCharacters(completion, spans.slice(0, qualities.length)),
    };
  },
});
