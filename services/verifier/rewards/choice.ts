import { z } from "zod";
import { CUT_OFF } from "../../../shared/reading/answers.js";
import { choiceIn } from "../choice/extract.js";
import { choiceTaskSchema, LETTERS, readChoiceTask } from "../choice/options.js";
import { allOrNothing, paid, unanswered, undecided, wrong } from "../results.js";
import { defineReward } from "../reward.js";
import { afterEcho, EMPTY_REPLY, isEcho, ONLY_ECHO, questionsOf } from "../text/echo.js";
import { statementsIn } from "../text/statements.js";

export const choice = defineReward({
  name: "choice",
  description: "1 if the reply chooses the right option of a multiple-choice question, and no other.",
  parameters: z.strictObject({}),
  task: choiceTaskSchema,
  example: { completion: "The answer is (C).", task: { choices: ["Rome", "Oslo", "Paris"], answer: "C" } },
  runs: "quick",
  ranges: () => allOrNothing("choice"),

  score(item) {
    const { reading, task } = item;
    const { options, gold } = readChoiceTask(task);
    const whole = reading.reply.trim();
    if (whole === "") return unanswered(reading, EMPTY_REPLY);
    const questions = questionsOf(item);
    // The prompt holds each option, with its letter.
    const isOneOption = (): boolean => options.withText(whole.replace(/^\(?[A-Z][).:] /, "")) !== undefined;
    if (isEcho(whole, questions) && !isOneOption()) return unanswered(reading, ONLY_ECHO);

    const reply = afterEcho(whole, questions);
    const { statements, isCutOff } = statementsIn(reply);
    if (isCutOff) return unanswered(reading, CUT_OFF);
    const chosen = choiceIn(reply, statements, options);
    if (!chosen) return unanswered(reading, 'no choice was found, such as "Answer: C" or \\boxed{C}');
    if ("doubt" in chosen) return undecided(`the reply ${chosen.doubt}`);
    return options.areSame(chosen.index, gold) ? paid() : wrong(`chose ${LETTERS[chosen.index]}, not ${LETTERS[gold]}`);
  },
});
