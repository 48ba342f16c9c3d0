/** Compiles users' JSON Schemas with Hyperjump, so that none can fetch anything or run without bound. */
import { RetrievalError, removeUriSchemePlugin } from "@hyperjump/browser";
import "@hyperjump/json-schema/draft-04";
import "@hyperjump/json-schema/draft-06";
import "@hyperjump/json-schema/draft-07";
import "@hyperjump/json-schema/draft-2019-09";
import { InvalidSchemaError, type SchemaObject, setMetaSchemaOutputFormat } from "@hyperjump/json-schema/draft-2020-12";
import {
  BASIC,
  buildSchemaDocument,
  type CompiledSchema,
  compile,
  type EvaluationPlugin,
  getSchema,
  interpret,
} from "@hyperjump/json-schema/experimental";
import { fromJs } from "@hyperjump/json-schema/instance/experimental";
import { isRow } from "../../../shared/rows/row.js";
import { excerpt, messageOf, RewardloopError } from "../../../shared/util/errors.js";
import { invalidTask } from "../task-fault.js";
import { withoutStalls } from "../text/user-pattern.js";

for (const scheme of ["http", "https", "file"]) removeUriSchemePlugin(scheme);
setMetaSchemaOutputFormat(BASIC);

const ADDRESS = "https://schema.invalid/task";
const DIALECTS = {
  "2020-12": "https://json-schema.org/draft/2020-12/schema",
  "7": "http://json-schema.org/draft-07/schema",
};
/** References can make a small schema take exponential time. So many subschemas may be applied to one reply. */
const BASE_STEPS = 20_000;
const STEPS_PER_CHARACTER = 10;

export type Draft = keyof typeof DIALECTS;
/** Says why a value does not fit. `size` is the length of its text. */
export type Validator = (value: unknown, size: number) => string | undefined;

/** A compiled schema is a list of keywords, each of which holds any patterns in lists of its own. */
function guardPatterns(node: unknown, depth: number): void {
  if (!Array.isArray(node) || depth === 0) return;
  for (const [index, each] of node.entries()) {
    if (each instanceof RegExp) node[index] = withoutStalls(each);
    else guardPatterns(each, depth - 1);
  }
}

function stepLimit(steps: number): EvaluationPlugin {
  let left = steps;
  return {
    beforeSchema() {
      if (left-- === 0) throw new RewardloopError("timeout", `task.schema takes over ${steps} steps on this reply`);
    },
  };
}

const pointerOf = (location: string): string => decodeURI(location.slice(location.indexOf("#") + 1));

function whyInvalid(error: unknown): string {
  if (error instanceof RetrievalError) {
    const address = /'([^']*)'/.exec(error.message)?.[1] ?? "";
    return `refers to ${excerpt(address, 200)}, and no reference is fetched; put it under $defs`;
  }
  if (!(error instanceof InvalidSchemaError)) return `cannot be used: ${excerpt(messageOf(error), 200)}`;
  return `is not a valid schema, at "${excerpt(pointerOf(error.output.errors?.at(-1)?.instanceLocation ?? ""))}"`;
}

/**
 * Up to draft 7 a `$ref` hides the keywords beside it, though `definitions` can still be pointed into. The library
 * would follow an `$id` there, and lose the definitions.
 */
function withLoneReference(_: string, value: unknown): unknown {
  if (!isRow(value) || typeof value.$ref !== "string" || !("$id" in value || "definitions" in value)) return value;
  const { $ref, $schema, definitions } = value;
  return { allOf: [{ $ref }], ...($schema !== undefined && { $schema }), ...(isRow(definitions) && { definitions }) };
}

function parsed(text: string, draft: Draft): SchemaObject | boolean {
  const schema = JSON.parse(text) as SchemaObject | boolean;
  const dialect = (isRow(schema) && schema.$schema) || DIALECTS[draft];
  return /draft-0[467]/.test(String(dialect)) ? (JSON.parse(text, withLoneReference) as typeof schema) : schema;
}

async function compiled(schema: SchemaObject | boolean, draft: Draft): Promise<CompiledSchema> {
  try {
    // The library's registry is shared, so each schema gets a cache of its own in its place.
    const own = { _cache: { [ADDRESS]: buildSchemaDocument(schema, ADDRESS, DIALECTS[draft]) } };
    return await compile(await getSchema(ADDRESS, own as unknown as Parameters<typeof getSchema>[1]));
  } catch (error) {
    throw invalidTask(`task.schema ${whyInvalid(error)}`);
  }
}

export async function validatorFor(text: string, draft: Draft): Promise<Validator> {
  // Loading a vocabulary would change the dialect of that name for every later schema.
  if (text.includes('"$vocabulary":{')) throw invalidTask("task.schema has a $vocabulary, which is for meta-schemas");
  const schema = await compiled(parsed(text, draft), draft);
  for (const keywords of Object.values(schema.ast)) guardPatterns(keywords, 5);
  return (value, size) => {
    const plugins = [stepLimit(BASE_STEPS + STEPS_PER_CHARACTER * size)];
    try {
      const output = interpret(schema, fromJs(value as Parameters<typeof fromJs>[0]), { outputFormat: BASIC, plugins });
      if (output.valid) return undefined;
      const [{ instanceLocation = "", absoluteKeywordLocation = "" } = {}] = output.errors ?? [];
      const place = pointerOf(instanceLocation) || "the value";
      return `${excerpt(place)} fails ${excerpt(pointerOf(absoluteKeywordLocation), 200) || "the schema"}`;
    } catch (error) {
      throw error instanceof RangeError ? invalidTask("task.schema refers to itself without end") : error;
    }
  };
}
