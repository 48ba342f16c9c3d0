/** The shape of a verdict. A local model fills it in, and an endpoint's reply is read against it. */

import { USUAL_DELIMITERS } from "../reading/markers.js";
import { CompletionReader } from "../reading/reading.js";
import { isRow, type Row } from "../rows/row.js";
import { signedObjects, wholeObject } from "./signed-json.js";

export interface Verdict {
  values: number[];
  reason?: string;
}

export interface Form {
  /** The reply's fixed text. A value stands between each two pieces. */
  pieces: string[];
  choices: (readonly number[])[];
  /** For an endpoint's structured output. */
  schema?: object;
  /** How many tokens a local model may write before the first piece. */
  reasoningTokens?: number;
  /** Nothing for a reply that does not hold one clear verdict. */
  read(reply: string): Verdict | undefined;
}

/** Each list holds the values that its place allows. */
interface Layout {
  [key: string]: Layout | readonly number[];
}

const MAX_REASON_CHARACTERS = 500;
const SLOT = "\uE000";

/** Judges are asked for a `<reasoning>`, so that tag is part of their reply. */
export const VERDICT_READER = new CompletionReader({
  reasoning_delimiters: USUAL_DELIMITERS.filter(([open]) => open !== "<reasoning>").map((pair) => [...pair]),
});

export function fillForm({ pieces }: Form, values: readonly number[]): string {
  return pieces.map((piece, index) => piece + (values[index] ?? "")).join("");
}

function leavesOf(layout: Layout, value: unknown): { choices: readonly number[]; value: unknown }[] {
  return Object.entries(layout).flatMap(([key, inner]) => {
    const own = isRow(value) ? value[key] : undefined;
    return Array.isArray(inner) ? [{ choices: inner, value: own }] : leavesOf(inner as Layout, own);
  });
}

function schemaOf(layout: Layout, first: object = {}): object {
  const own = Object.entries(layout).map(([key, inner]) => [
    key,
    Array.isArray(inner) ? { type: "number", enum: inner } : schemaOf(inner as Layout),
  ]);
  const properties = { ...first, ...Object.fromEntries(own) };
  return { type: "object", properties, required: Object.keys(properties), additionalProperties: false };
}

/** Some judges put a number in quotes. */
function asNumber(value: unknown): unknown {
  return typeof value === "string" && /^-?\d+(?:\.\d+)?$/.test(value.trim()) ? Number(value) : value;
}

function verdictIn(layout: Layout, parsed: Row | undefined): Verdict | undefined {
  const leaves = leavesOf(layout, parsed).map(({ choices, value }) => ({ choices, value: asNumber(value) as number }));
  if (!parsed || !leaves.every(({ choices, value }) => choices.includes(value))) return undefined;
  const reason = typeof parsed.reason === "string" ? parsed.reason.slice(0, MAX_REASON_CHARACTERS) : undefined;
  return { values: leaves.map(({ value }) => value), reason };
}

/** With an `id`, a reply that does not repeat it is not the judge's own. With `explains`, an endpoint gives a reason first. */
export function jsonForm(layout: Layout, id: string | undefined, explains = false): Form {
  const choices = leavesOf(layout, undefined).map((leaf) => leaf.choices);
  return {
    pieces: JSON.stringify({ id, ...layout }, (_, value) => (Array.isArray(value) ? SLOT : value)).split(`"${SLOT}"`),
    choices,
    schema: schemaOf(layout, {
      ...(id && { id: { type: "string", enum: [id] } }),
      ...(explains && { reason: { type: "string" } }),
    }),
    read(reply) {
      const text = VERDICT_READER.read(reply).reply;
      const verdicts = (id ? signedObjects(text, id) : [wholeObject(text)]).map((each) => verdictIn(layout, each));
      // Of two that differ, neither is known to be the judge's last word.
      return new Set(verdicts.map((verdict) => String(verdict?.values))).size === 1 ? verdicts[0] : undefined;
    },
  };
}

/** Free text with exactly one `<score>`. The judged text has its own escaped, so quoting it gives none. */
export function scoreTagForm(choices: readonly number[], reasoningTokens: number): Form {
  return {
    pieces: ["<score>", "</score>"],
    choices: [choices],
    reasoningTokens,
    read(reply) {
      const [, scored, another] = VERDICT_READER.read(reply).reply.split("<score>", 3);
      const value = Number(/^\s{0,9}(\d(?:\.\d{1,9})?)\s{0,9}<\/score>/.exec(scored ?? "")?.[1]);
      return another === undefined && choices.includes(value) ? { values: [value] } : undefined;
    },
  };
}
