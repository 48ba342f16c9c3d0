import { z } from "zod";
import { counted, excerpt } from "../../../shared/util/errors.js";
import type { Call } from "../calls/call.js";
import { callsTaskSchema, type Expected, readExpected, whyOtherArguments } from "../calls/expected.js";
import { callsMade, LOOKS_LIKE_CALL, OTHER_MARKUP } from "../calls/made.js";
import { allOrNothing, paid, unanswered, undecided, wrong } from "../results.js";
import { defineReward } from "../reward.js";
import { EMPTY_REPLY, isEcho, ONLY_ECHO, questionsOf } from "../text/echo.js";
import { hasWords } from "../text/words.js";

/** OpenAI's API allows no dot in a name, so BFCL's are sent with underscores. */
function isNamed({ name }: Call, wanted: Expected): boolean {
  return name === wanted.name || (wanted.listsValues && name === wanted.name.replaceAll(".", "_"));
}

function whyNot(call: Call, wanted: Expected): string | undefined {
  return whyOtherArguments(call.arguments, wanted.arguments, wanted.listsValues);
}

/** One call may fit several expected ones, so a pairing is mended along augmenting paths. */
function whyUnpaired(calls: readonly Call[], expected: readonly Expected[]): string | undefined {
  const fits = calls.map((call) => expected.map((wanted) => isNamed(call, wanted) && !whyNot(call, wanted)));
  const partners = Array<number | undefined>(expected.length).fill(undefined);
  const pair = (call: number, tried: Set<number>): boolean =>
    fits[call].some((isFit, place) => {
      if (!isFit || tried.has(place)) return false;
      tried.add(place);
      const holder = partners[place];
      if (holder !== undefined && !pair(holder, tried)) return false;
      partners[place] = call;
      return true;
    });
  const [unpaired] = calls.filter((_, index) => !pair(index, new Set()));
  if (!unpaired) return undefined;
  const namesake = expected.find((wanted, place) => partners[place] === undefined && isNamed(unpaired, wanted));
  return `the call of ${excerpt(unpaired.name)} ${namesake ? whyNot(unpaired, namesake) : "is not expected"}`;
}

export const toolCalls = defineReward({
  name: "tool_calls",
  description: "1 if the reply's function calls are the expected ones, in any order and with equal arguments.",
  parameters: z.strictObject({}),
  task: callsTaskSchema.extend({ question: z.unknown().optional() }),
  example: {
    completion: '<tool_call>{"name": "weather", "arguments": {"city": "Oslo"}}</tool_call>',
    task: { calls: [{ name: "weather", arguments: { city: "Oslo" } }] },
  },
  runs: "quick",
  ranges: () => allOrNothing("tool_calls"),

  score(item) {
    const { reading, task } = item;
    const expected = readExpected(task);
    const reply = reading.reply.trim();
    const made = callsMade(reply, item.tool_calls);
    const calls = made.filter((call) => call !== undefined);
    const isParsed = callsMade("", item.tool_calls).length > 0;
    if ((!isParsed && OTHER_MARKUP.test(reply)) || (made.length === 0 && LOOKS_LIKE_CALL.test(reply)))
      return undecided("the reply seems to make a call, in a format that is not read; send the parsed tool_calls");
    if (calls.length < made.length) return wrong("a call is cut off, or is not a name with an object of arguments");
    if (calls.length === 0) {
      // xLAM's models make no call by writing an empty list.
      if (!hasWords(reply) && reply !== "[]") return unanswered(reading, EMPTY_REPLY);
      if (isEcho(reply, questionsOf(item))) return unanswered(reading, ONLY_ECHO);
      return expected.length === 0 ? paid() : unanswered(reading, "the reply makes no call");
    }
    if (calls.length !== expected.length)
      return wrong(`it makes ${counted(calls.length, "call")}, not ${expected.length}`);
    const fault = whyUnpaired(calls, expected);
    return fault ? wrong(fault) : paid();
  },
});
