import { z } from "zod";
import { listOf } from "../../../shared/contracts/lists.js";
import { CUT_OFF } from "../../../shared/reading/answers.js";
import { asAnswer } from "../../../shared/rows/cells.js";
import { isRow } from "../../../shared/rows/row.js";
import { excerpt } from "../../../shared/util/errors.js";
import { paid, unanswered, undecided, wrong } from "../results.js";
import { defineReward } from "../reward.js";
import { readField } from "../task-fault.js";
import { afterEcho, EMPTY_REPLY, isEcho, ONLY_ECHO, questionsOf } from "../text/echo.js";
import { areSameWords, normalWords, wordF1 } from "../text/matching.js";
import { RETRACTS, type Statement, statementsIn, undressed } from "../text/statements.js";

const MAX_GOLDS = 10_000;
/** Two marked answers with no more than this between them are both on offer. */
const ONLY_JOINS = /^[\s$,;./]{0,12}(?:(?:or|and|maybe)[\s$,]{0,12}){0,2}$/i;
const OFFERS_ANOTHER = /^[\s$,;.]{0,12}\(?(?:or|alternatively|maybe|possibly)\b/i;
const LIST_ITEM = /^(?:[-•]|\d{1,2}[.)]) /;
const NEXT_LIST_ITEM = /^\s{1,12}(?:[-*•]|\d{1,2}[.)]) /;
const NEW_QUESTION = /^(?:Question|Q):/m;

const goldSchema = z.union([z.string().regex(/\S/, "expected some text"), z.number(), z.boolean()]);
const goldsSchema = listOf(goldSchema, { min: 1, max: MAX_GOLDS });

const taskSchema = z.object({
  answer: z.unknown().optional().describe("A text, or a list of accepted ones"),
  answers: z.unknown().optional().describe("The same, or SQuAD's object"),
  aliases: z.unknown().optional().describe("Further accepted texts"),
  answer_aliases: z.unknown().optional(),
  possible_answers: z.unknown().optional(),
  value: z.unknown().optional(),
  question: z.unknown().optional(),
});

/** SQuAD holds its golds in `text`, TriviaQA in `value` and `aliases`, and Search-R1 in `target`. */
function goldsOf(task: z.output<typeof taskSchema>): string[] {
  const given = task.answer ?? task.answers ?? (task.aliases === undefined ? undefined : task.value);
  const held = isRow(given) ? [given.text, given.value, given.aliases, given.target] : [given];
  const all = [...held, task.aliases, task.answer_aliases, task.possible_answers].flatMap(
    (each) => asAnswer(each) ?? [],
  );
  const golds = readField(goldsSchema, all.length > 0 ? all : undefined, "answer");
  return golds.flatMap((gold) => (typeof gold === "boolean" ? [String(gold), gold ? "yes" : "no"] : [String(gold)]));
}

function rivalOf(last: Statement, statements: readonly Statement[], reply: string): Statement | undefined {
  const previous = statements.findLast(({ kind, end }) => kind === last.kind && end <= last.start);
  if (!previous || !ONLY_JOINS.test(reply.slice(previous.end, last.start))) return undefined;
  return areSameWords(normalWords(previous.text), normalWords(last.text)) ? undefined : previous;
}

/** Why the last statement may not be the reply's one answer. */
function doubtOf(last: Statement, statements: readonly Statement[], reply: string): string | undefined {
  const tail = reply.slice(last.end);
  if (RETRACTS.test(tail)) return "takes its answer back";
  const isListed = LIST_ITEM.test(last.text) || reply.slice(last.start, last.end).includes("\n* ");
  if (OFFERS_ANOTHER.test(tail) || (isListed && NEXT_LIST_ITEM.test(tail))) return "offers more than one answer";
  // A base model may go on to make up further questions.
  const runsOn = NEW_QUESTION.test(reply.slice(statements[0].end, last.start));
  return runsOn ? "answers more than one question" : undefined;
}

export const textMatch = defineReward({
  name: "text_match",
  description: "Compares a short answer with the accepted ones, without letter case, punctuation or articles.",
  parameters: z.strictObject({
    measure: z
      .enum(["exact", "f1"])
      .default("exact")
      .describe("exact pays only for a full match; f1 gives credit for the words in common"),
  }),
  task: taskSchema,
  example: { completion: "<answer>the Beatles</answer>", task: { answer: ["Beatles", "The Fab Four"] } },
  runs: "quick",
  ranges: ({ measure }) => ({ verdict: "text_match", correct: [1, 1], wrong: [0, measure === "f1" ? 1 : 0] }),

  score(item, { measure }) {
    const { reading, task } = item;
    const accepted = goldsOf(task);
    const golds = accepted.map(normalWords);
    const questions = questionsOf(item);
    const reply = afterEcho(reading.reply.trim(), questions);
    const { statements, isCutOff } = statementsIn(reply);
    if (isCutOff) return unanswered(reading, CUT_OFF);
    const last = statements.findLast(({ kind }) => kind !== "phrase") ?? statements.at(-1);
    const answer = last ? undressed(last.text) : reply;
    if (answer === "") return unanswered(reading, reply === "" && reading.reply.trim() ? ONLY_ECHO : EMPTY_REPLY);
    const rival = last && rivalOf(last, statements, reply);
    if (rival) return wrong(`the reply offers both "${excerpt(rival.text)}" and "${excerpt(answer)}"`);
    const doubt = last && doubtOf(last, statements, reply);
    if (doubt) return undecided(`the reply ${doubt}`);

    const said = normalWords(answer);
    if (golds.some((gold) => areSameWords(said, gold))) return paid();
    if (isEcho(answer, questions)) return unanswered(reading, ONLY_ECHO);
    const overlap = Math.max(...golds.map((gold) => wordF1(said, gold)));
    const repeatsQuestion = overlap > 0 && questions.some((question) => areSameWords(said, normalWords(question)));
    if (repeatsQuestion) return unanswered(reading, ONLY_ECHO);
    const reason = `answered "${excerpt(answer)}", not "${excerpt(accepted[0])}"`;
    if (measure === "f1") return { ...wrong(reason), reward: overlap, parts: { answer: overlap } };
    // With words in common it may be the gold in a sentence, or a shorter name for it.
    return overlap > 0 ? undecided(reason) : wrong(reason);
  },
});
