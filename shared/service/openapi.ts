import { z } from "zod";
import { errorReplySchema, type Route } from "../contracts/route.js";
import { VERSION } from "../util/package-info.js";

export type JsonSchema = z.core.JSONSchema.BaseSchema;

export interface DocumentedRoute extends Route {
  isPublic?: boolean;
  isWebSocket?: boolean;
}

/** Many OpenAPI tools cannot read `prefixItems`, and a tuple of one type does not need it. */
function asPlainList({ jsonSchema }: { jsonSchema: JsonSchema }): void {
  const { prefixItems: members } = jsonSchema;
  if (!members || new Set(members.map((member) => JSON.stringify(member))).size > 1) return;
  Object.assign(jsonSchema, { items: members[0], minItems: members.length, maxItems: members.length });
  delete jsonSchema.prefixItems;
}

/** Always the input side, so that fields with defaults show as optional. */
export function toJsonSchema(schema: z.ZodType): JsonSchema {
  const { $schema: _dialect, ...jsonSchema } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override: asPlainList,
  });
  return jsonSchema;
}

function parametersOf({ path, query }: Route): object[] {
  const names = [...path.matchAll(/:(\w+)/g)].map(([, name]) => name);
  const inQuery = Object.entries((query && toJsonSchema(query).properties) ?? {});
  return [
    ...names.map((name) => ({ name, in: "path", required: true, schema: { type: "string" } })),
    ...inQuery.map(([name, schema]) => ({ name, in: "query", schema })),
  ];
}

function operationOf(route: DocumentedRoute): object {
  const content = { [route.contentType ?? "application/json"]: { schema: toJsonSchema(route.reply) } };
  const success = route.isWebSocket
    ? { 101: { description: "Each frame is one JSON message", content } }
    : { [route.status ?? 200]: { description: "Success", content } };
  return {
    summary: route.summary,
    parameters: parametersOf(route),
    requestBody: route.isWebSocket
      ? undefined
      : route.body && {
          required: true,
          content: { "application/json": { schema: toJsonSchema(route.body), example: route.example } },
        },
    responses: {
      ...success,
      default: {
        description: "An error",
        content: { "application/json": { schema: { $ref: "#/components/schemas/Error" } } },
      },
    },
    security: route.isPublic ? [] : undefined,
  };
}

export function openApiDocument(
  title: string,
  routes: readonly DocumentedRoute[],
  schemas: ReadonlyMap<string, z.ZodType>,
): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const path = route.path.replace(/:(\w+)/g, "{$1}");
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
  }
  const named = [["Error", errorReplySchema] as const, ...schemas].map(([name, schema]) => [
    name,
    toJsonSchema(schema),
  ]);
  return {
    openapi: "3.1.0",
    info: { title, version: VERSION },
    paths,
    components: { schemas: Object.fromEntries(named), securitySchemes: { bearer: { type: "http", scheme: "bearer" } } },
    // The empty alternative: a key is needed only where one is configured.
    security: [{ bearer: [] }, {}],
  };
}
