/** The rows of a table of settings, from their schema. */
import type { z } from "zod";
import { type JsonSchema, toJsonSchema } from "../shared/service/openapi.js";
import { code, table } from "./markdown.js";

export interface Field {
  name: string;
  takes: string;
  fallback: string;
  meaning: string;
}

const figure = (value: number): string => (Math.abs(value) >= 1000 ? value.toLocaleString("en") : String(value));
/** zod gives every integer the bounds of a safe one. */
const isBound = (value: unknown): value is number =>
  typeof value === "number" && Math.abs(value) < Number.MAX_SAFE_INTEGER;

function rangeOf({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: JsonSchema): string {
  if (isBound(minimum) && isBound(maximum)) return ` from ${figure(minimum)} to ${figure(maximum)}`;
  const bounds = Object.entries({
    "at least": minimum,
    above: exclusiveMinimum,
    "at most": maximum,
    below: exclusiveMaximum,
  });
  const stated = bounds.flatMap(([word, value]) => (isBound(value) ? [`${word} ${figure(value)}`] : []));
  return stated.length > 0 ? `, ${stated.join(" and ")}` : "";
}

export function kindOf(schema: JsonSchema): string {
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return [...new Set(choices.filter(({ type }) => type !== "null").map(kindOf))].join("; or ");
  const values = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
  if (values) return values.map((value) => code(String(value))).join(", ");
  if (schema.isSwitch) return "switch";
  const names = {
    integer: "whole number",
    number: "number",
    string: "text",
    boolean: "true or false",
    array: "list",
    object: "object",
  };
  return (names[schema.type as keyof typeof names] ?? "any") + rangeOf(schema);
}

function fallbackOf(schema: JsonSchema, isRequired: boolean): string {
  // Some defaults depend on the machine, and are then given in words.
  if (typeof schema.shownDefault === "string") return schema.shownDefault;
  if (schema.isSwitch) return "off";
  if (schema.default === undefined) return isRequired ? "required" : "";
  const text =
    typeof schema.default === "string" ? JSON.stringify(schema.default).slice(1, -1) : JSON.stringify(schema.default);
  return ["", "{}", "[]"].includes(text) ? "" : code(text);
}

/** The keys of a nested object follow it, as `outer.inner`. */
export function fieldsIn({ properties = {}, required = [] }: JsonSchema, prefix = ""): Field[] {
  return Object.entries(properties as Record<string, JsonSchema>).flatMap(([key, schema]) => {
    const name = prefix + key;
    const field = {
      name,
      takes: kindOf(schema),
      fallback: fallbackOf(schema, required.includes(key)),
      meaning: schema.description ?? "",
    };
    const items = schema.items as JsonSchema | undefined;
    return [field, ...fieldsIn(schema, `${name}.`), ...(items ? fieldsIn(items, `${name}[].`) : [])];
  });
}

export const fieldsOf = (schema: z.ZodType): Field[] => fieldsIn(toJsonSchema(schema));

export function fieldTable(heading: string, fields: readonly Field[]): string | undefined {
  const rows = fields.map(({ name, takes, fallback, meaning }) => [code(name), takes, fallback, meaning]);
  return rows.length > 0 ? table([heading, "Takes", "Default", "Meaning"], rows) : undefined;
}

/** The fields that every one of the lists has, just so. */
export function sharedBy(lists: readonly (readonly Field[])[]): Field[] {
  return lists[0].filter((field) => lists.every((list) => without([field], list).length === 0));
}

export function without(fields: readonly Field[], others: readonly Field[]): Field[] {
  const known = new Set(others.map((field) => JSON.stringify(field)));
  return fields.filter((field) => !known.has(JSON.stringify(field)));
}
