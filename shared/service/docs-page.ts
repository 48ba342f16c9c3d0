/** The `/docs` page: plain HTML made from the schemas, with no scripts and no outside assets. */
import type { z } from "zod";
import { errorReplySchema } from "../contracts/route.js";
import { VERSION } from "../util/package-info.js";
import { type DocumentedRoute, type JsonSchema, toJsonSchema } from "./openapi.js";

const STYLE = `
:root { color-scheme: light dark; --line: #8884; --accent: light-dark(#0a5bb5, #7db7ff); }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { font: 600 1.1rem ui-monospace, monospace; margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid var(--line); }
h3 { font-size: .8rem; text-transform: uppercase; letter-spacing: .05em; margin-bottom: .3rem; }
a, h2 b { color: var(--accent); } small { opacity: .7; font-weight: normal; }
nav a { display: block; font-family: ui-monospace, monospace; text-decoration: none; }
table { border-collapse: collapse; width: 100%; table-layout: fixed; }
td { padding: .25rem .8rem .25rem 0; border-bottom: 1px solid var(--line); vertical-align: top; overflow-wrap: anywhere; }
pre { background: #8881; padding: .8rem; border-radius: 6px; white-space: pre-wrap; overflow-wrap: anywhere; }`;

function html(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function alternatives(schema: JsonSchema): JsonSchema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(alternatives) ?? [schema];
}

function elementOf({ items }: JsonSchema): JsonSchema | undefined {
  return typeof items === "object" && !Array.isArray(items) ? items : undefined;
}

function typeName(schema: JsonSchema): string {
  const names = alternatives(schema).map((each) => {
    const values = each.const === undefined ? each.enum : [each.const];
    if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
    const element = elementOf(each);
    return element ? `[${typeName(element)}]` : [each.type ?? "any"].flat().join(" | ");
  });
  return [...new Set(names)].join(" | ");
}

function fieldRows(schema: JsonSchema, prefix: string): string[] {
  return alternatives(schema).flatMap((each) => {
    const element = elementOf(each);
    if (element) return fieldRows(element, `${prefix}[]`);
    return Object.entries(each.properties ?? {}).flatMap(([name, field]) => {
      if (typeof field === "boolean") return [];
      const path = prefix ? `${prefix}.${name}` : name;
      const fallback = field.default === undefined ? "optional" : `default ${JSON.stringify(field.default)}`;
      const note = each.required?.includes(name) ? "" : ` <small>${html(fallback)}</small>`;
      const cells = [`<code>${html(path)}</code>`, html(typeName(field)) + note, html(field.description ?? "")];
      return [`<tr><td>${cells.join("</td><td>")}</td></tr>`, ...fieldRows(field, path)];
    });
  });
}

function fieldTable(heading: string, schema: z.ZodType | undefined): string {
  const rows = schema ? [...new Set(fieldRows(toJsonSchema(schema), ""))] : [];
  return rows.length > 0 ? `<h3>${heading}</h3><table>${rows.join("")}</table>` : "";
}

function verbOf(route: DocumentedRoute): string {
  return route.isWebSocket ? "WS" : route.method;
}

function routeSection(route: DocumentedRoute, index: number): string {
  const example = route.example ? `<h3>Example</h3><pre>${html(JSON.stringify(route.example))}</pre>` : "";
  const heading = `<h2 id="route-${index}"><b>${verbOf(route)}</b> ${html(route.path)}</h2><p>${html(route.summary)}.</p>`;
  return (
    heading +
    example +
    fieldTable("Query", route.query) +
    fieldTable("Request", route.body) +
    fieldTable(route.isWebSocket ? "Messages" : "Reply", route.reply)
  );
}

export function docsPage(
  title: string,
  routes: readonly DocumentedRoute[],
  schemas: ReadonlyMap<string, z.ZodType>,
): string {
  const links = routes.map((route, index) => `<a href="#route-${index}">${verbOf(route)} ${html(route.path)}</a>`);
  const extras = [...schemas, ["Error", errorReplySchema] as const].map(
    ([name, schema]) => `<h2>${html(name)}</h2><p>${html(schema.description ?? "")}</p>${fieldTable("Fields", schema)}`,
  );
  return `<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${html(title)}</title><style>${STYLE}</style></head><body><h1>${html(title)} <small>${VERSION}</small></h1>
<nav>${links.join("")}</nav>${routes.map(routeSection).join("\n")}${extras.join("\n")}</body></html>`;
}
