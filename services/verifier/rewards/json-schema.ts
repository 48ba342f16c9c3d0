import { z } from "zod";
import { CUT_OFF } from "../../../shared/reading/answers.js";
import { lastSpan, unclosedSpanAt } from "../../../shared/reading/spans.js";
import { asStructure } from "../../../shared/rows/cells.js";
import { isRow, type Row } from "../../../shared/rows/row.js";
import { Lru } from "../../../shared/util/lru.js";
import { isTooDeep, MAX_DEPTH, parseJson } from "../json/parse.js";
import type { Draft, Validator } from "../json/validator.js";
import { allOrNothing, paid, unanswered, wrong } from "../results.js";
import { defineReward } from "../reward.js";
import { invalidTask } from "../task-fault.js";
import { EMPTY_REPLY } from "../text/echo.js";
import { lastFenced } from "../text/fences.js";

const MAX_SCHEMA_CHARACTERS = 1_000_000;
const KEYWORD =
  /^(?:\$\w+|type|enum|const|format|pattern|required|properties|items|contains|not|if|then|else|(?:all|any|one|multiple)Of|(?:min|max)(?:imum|[A-Z]\w+)|(?:exclusive|additional|unevaluated|dependent|content)[A-Z]\w+|dependencies|definitions|patternProperties|propertyNames|prefixItems|uniqueItems)$/;
const validators = new Lru<string, Promise<Validator>>(256);

const taskSchema = z.object({
  schema: z.unknown().optional().describe("A JSON Schema, or its text"),
  json_schema: z.unknown().optional().describe("Other names for it"),
  schema_str: z.unknown().optional(),
  response_format: z.unknown().optional().describe("Or as OpenAI's API takes it"),
});

/** OpenAI's response format wraps a schema, and so does a function's definition. Left so, it would allow anything. */
function unwrapped(cell: unknown): unknown {
  const given = asStructure(cell);
  if (!isRow(given)) return given;
  if (given.type === "json_schema") return unwrapped(given.json_schema ?? given.schema);
  if (given.type === "function") return unwrapped(given.function ?? given.parameters);
  const inner = [given.schema, given.parameters, given.input_schema].find(isRow);
  return inner && !("type" in given || "properties" in given) ? inner : given;
}

/** Unknown keywords are ignored, so an example object or a map of schemas would allow any reply. */
function hasOnlyUnknownKeywords(schema: Row): boolean {
  const keys = Object.keys(schema).filter((key) => key !== "title" && key !== "description");
  return keys.length > 0 && !keys.some((key) => KEYWORD.test(key));
}

function schemaText(task: z.output<typeof taskSchema>): string {
  const schema = unwrapped(task.schema ?? task.json_schema ?? task.schema_str ?? task.response_format);
  if (schema === undefined) throw invalidTask("task.schema is missing");
  if (!isRow(schema) && typeof schema !== "boolean") throw invalidTask("task.schema: expected a JSON Schema");
  if (isRow(schema) && hasOnlyUnknownKeywords(schema))
    throw invalidTask("task.schema has no keyword of JSON Schema, so it would allow any reply");
  if (isTooDeep(schema)) throw invalidTask(`task.schema nests more than ${MAX_DEPTH} deep`);
  const text = JSON.stringify(schema);
  if (text.length > MAX_SCHEMA_CHARACTERS) throw invalidTask(`task.schema is over ${MAX_SCHEMA_CHARACTERS} characters`);
  return text;
}

function validatorOf(text: string, draft: Draft): Promise<Validator> {
  // The library is loaded on first use, which spares the verifier's start.
  const create = async (): Promise<Validator> => (await import("../json/validator.js")).validatorFor(text, draft);
  return validators.obtain(`${draft} ${text}`, create);
}

/** `undefined` if the place for it was opened and cut off. */
function markedText(reply: string): string | undefined {
  if (unclosedSpanAt(reply, "answer") >= 0) return undefined;
  const text = lastSpan(reply, "answer") ?? reply;
  // A string in the JSON may hold a fence of its own.
  const widest = text.slice(text.indexOf("```") + 3, text.lastIndexOf("```")).replace(/^json/i, "");
  if (text.includes("```") && parseJson(widest) !== undefined) return widest;
  const block = parseJson(text) === undefined ? lastFenced(text, ["json"]) : undefined;
  return block?.isClosed === false ? undefined : (block?.content ?? text);
}

export const jsonSchema = defineReward({
  name: "json_schema",
  description: "1 if the reply is JSON that fits the task's JSON Schema.",
  parameters: z.strictObject({
    draft: z
      .preprocess(String, z.enum(["2020-12", "7"]))
      .default("2020-12")
      .describe("The JSON Schema draft for a schema that names none in $schema. 2020-12 by default"),
    bare: z.boolean().default(false).describe("The whole reply must be JSON, with no fence, tag or words around it"),
  }),
  task: taskSchema,
  example: {
    completion: '{"name": "Ada"}',
    task: { schema: { type: "object", properties: { name: { type: "string" } }, required: ["name"] } },
  },
  ranges: ({ draft, bare }) => allOrNothing(`json_schema ${draft} ${bare}`),

  async score({ reading, task }, { draft, bare }) {
    const schema = schemaText(task);
    const validate = await validatorOf(schema, draft);
    const reply = reading.reply.trim();
    if (reply === "") return unanswered(reading, EMPTY_REPLY);
    let value = parseJson(reply);
    if (value === undefined && !bare) {
      const text = markedText(reply);
      if (text === undefined) return unanswered(reading, CUT_OFF);
      value = parseJson(text);
    }
    if (value === undefined) return unanswered(reading, "the reply is not JSON");
    if (isTooDeep(value)) return wrong(`the JSON nests more than ${MAX_DEPTH} deep`);
    const fault = validate(value, reply.length);
    if (fault) return wrong(fault);
    // A schema that requires nothing is fitted by itself.
    const isEcho = isRow(value) && "properties" in value && JSON.stringify(value) === schema;
    return isEcho ? unanswered(reading, "the reply only repeats the schema") : paid();
  },
});
