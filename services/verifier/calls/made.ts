/** Finds the calls that a model made: in the text of its reply, and as its API parsed them. */
import { isDeepStrictEqual } from "node:util";
import { tagsIn } from "../../../shared/reading/spans.js";
import { asStructure } from "../../../shared/rows/cells.js";
import { isRow } from "../../../shared/rows/row.js";
import { parseJson } from "../json/parse.js";
import { lastFenced } from "../text/fences.js";
import { asCall, type Call } from "./call.js";
import { OPENS_PYTHON_CALLS, pythonCalls } from "./python-calls.js";

/** `undefined` stands for a call that is malformed. */
export type Made = (Call | undefined)[];

/** What Mistral and Llama put before their calls. */
const CALL_PREFIX = /\[TOOL_CALLS\]|<\|python_tag\|>/;
/** Markup of calls in a format that is not read here. Beside those that are read, it may be one more. */
export const OTHER_MARKUP =
  /<function[=_ ]|<invoke |to=functions\.|tool[_▁]calls?[_▁]begin|```tool_code|^Action Input:/m;
/** Further signs of a call that was not read, which must not pass for making none. */
export const LOOKS_LIKE_CALL = /"(?:arguments|args|parameters)"\s?:|\w\(\s{0,20}\w{1,80}\s?=|\[[\w.]{1,200}\(\)\]/;
/** Mistral's newer models write the name, this, and the arguments. */
const NAME_THEN_ARGUMENTS = /^\s{0,20}([\w.-]{1,200})\[ARGS\](.*)$/s;
const LONE_PYTHON_CALL = /^[A-Za-z_][\w.]{0,200}\((?:\)$|\s{0,20}\w{1,80}\s?=.*\)$)/s;

function callsOf(value: unknown): Made {
  const listed = isRow(value) && "tool_calls" in value ? (value.tool_calls ?? []) : value;
  return [listed].flat().map(asCall);
}

function tagged(reply: string): Made {
  const calls: Made = [];
  let opened: number | undefined;
  for (const { closes, start, end } of tagsIn(reply, ["tool_call"])) {
    if (closes && opened !== undefined) {
      const content = reply.slice(opened, start).trim();
      const whole = parseJson(content);
      // Some models put several in one tag, a line each.
      for (const value of whole === undefined ? content.split("\n").map(parseJson) : [whole])
        for (const call of callsOf(value)) calls.push(call);
    } else if (closes || opened !== undefined) calls.push(undefined);
    opened = closes ? undefined : end;
  }
  // The closing tag may have been the stop string. A call that is cut off is no JSON.
  return opened === undefined ? calls : [...calls, ...callsOf(parseJson(reply.slice(opened)))];
}

function afterPrefix(text: string): Made {
  const [, name, given] = NAME_THEN_ARGUMENTS.exec(text) ?? [];
  return callsOf(name ? { name, arguments: parseJson(given) ?? false } : parseJson(text));
}

function written(reply: string): Made {
  if (reply.includes("tool_call>")) return tagged(reply);
  const [before, ...prefixed] = reply.split(CALL_PREFIX);
  if (prefixed.length > 0) return prefixed.flatMap(afterPrefix);
  // With more than one block, the reply shows examples or alternatives.
  const isOneBlock = before.split("```", 4).length === 3 && parseJson(before) === undefined;
  const text = (isOneBlock ? lastFenced(before, ["json", "python"])?.content.trim() : undefined) ?? before;
  if (OPENS_PYTHON_CALLS.test(text)) return pythonCalls(text);
  if (LONE_PYTHON_CALL.test(text)) return pythonCalls(`[${text}]`);
  const calls = callsOf(parseJson(text));
  // Other JSON is an ordinary reply.
  return calls.some(Boolean) ? calls : [];
}

export function callsMade(reply: string, parsedByApi: unknown): Made {
  const inText = written(reply);
  const parsed = callsOf(asStructure(parsedByApi) ?? []);
  // A file may keep both the raw text and what was parsed from it.
  return isDeepStrictEqual(inText, parsed) ? parsed : [...parsed, ...inText];
}
