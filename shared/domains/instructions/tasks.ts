/** Generated requests with checkable constraints, for the `instructions` reward. */
import { z } from "zod";
import { listOf } from "../../contracts/lists.js";
import { hashParts, type Random } from "../../util/random.js";
import { type Demonstration, defineTaskKind, splitBy } from "../task-kind.js";
import { CONSTRAINTS, type ConstraintKind, goTogether } from "./constraints.js";
import { requestAbout } from "./requests.js";
import { SUBJECTS } from "./subjects.js";

const KINDS = Object.keys(CONSTRAINTS) as ConstraintKind[];
const HELD_OUT_ONE_IN = 6;
const CONSTRAINTS_FIRST_CHANCE = 0.2;
/** A small model never starts in lowercase by itself, but it may mirror a user who types so. */
const TYPED_IN_LOWERCASE_CHANCE = 0.5;

function drawKinds(allowed: readonly ConstraintKind[], count: number, random: Random): ConstraintKind[] {
  const kinds: ConstraintKind[] = [];
  for (const kind of random.shuffled(allowed)) {
    if (kinds.length < count && kinds.every((other) => goTogether(kind, other))) kinds.push(kind);
  }
  return kinds;
}

function anyTask(allowed: readonly ConstraintKind[], counts: readonly number[], random: Random): Demonstration {
  const subject = random.pick(SUBJECTS);
  const request = requestAbout(subject.name, random);
  const kinds = drawKinds(allowed, random.pick(counts), random);
  const constraints = kinds.map((kind) => CONSTRAINTS[kind]({ random, request }));
  const rules = constraints.map(({ text }) => text).join(random.pick([" ", " ", "\n"]));
  // The request to repeat is "above".
  const comeFirst = !kinds.includes("repeat_request") && random.next() < CONSTRAINTS_FIRST_CHANCE;
  const gap = kinds.includes("repeat_request") ? random.pick(["\n", "\n\n"]) : random.pick([" ", " ", "\n", "\n\n"]);
  const prompt = comeFirst ? rules + gap + request : request + gap + rules;
  const isTypedInLowercase = kinds.includes("lowercase") && random.next() < TYPED_IN_LOWERCASE_CHANCE;
  return {
    task: {
      prompt: isTypedInLowercase ? prompt.toLowerCase() : prompt,
      subject: subject.name,
      topic_words: subject.words,
      constraints: kinds,
      instruction_id_list: constraints.map(({ id }) => id),
      kwargs: constraints.map(({ kwargs }) => kwargs),
    },
  };
}

export const instructionTasks = defineTaskKind({
  name: "instructions",
  description: "Generated requests with checkable constraints. Held-out ones are on other subjects",
  fields: {
    constraints: listOf(z.enum(KINDS), { min: 1, max: 100 })
      .default(KINDS)
      .describe("The kinds of constraint to draw from, all by default. One that is listed twice comes up more often"),
    counts: listOf(z.int().min(1).max(4), { min: 1, max: 100 })
      .default([1, 1, 2])
      .describe("How many constraints a prompt has, drawn from this list. [1, 1, 2] by default"),
  },
  open: ({ constraints, counts }) =>
    splitBy(
      ({ subject }) => hashParts("instructions", String(subject)) % HELD_OUT_ONE_IN === 0,
      (random) => anyTask(constraints, counts, random),
    ),
});
