/** Lists what programs are written against: routes, fields, flags, recipe keys, metrics and exports. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as sdk from "rewardloop";
import { call } from "./http.js";
import { ROOT, rewardloop } from "./processes.js";

/** The path of every property of a JSON Schema, such as `items.task`. */
function fieldsOf(schema, prefix = "") {
  if (typeof schema !== "object" || schema === null) return [];
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, inner]) => [
    prefix + name,
    ...fieldsOf(inner, `${prefix}${name}.`),
  ]);
  const nested = [schema.items, schema.additionalProperties, ...(schema.anyOf ?? []), ...(schema.oneOf ?? [])];
  return [...own, ...nested.flatMap((inner) => fieldsOf(inner, prefix))];
}

/** A run's recipe is in its request and in its reply, so recipe keys are listed here too. */
async function httpSurface(service, url) {
  const { paths, components } = (await call(`${url}/openapi.json`)).json;
  const bodyOf = (part) => part?.content?.["application/json"]?.schema;
  const routes = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations).flatMap(([method, { requestBody, responses }]) => {
      const route = `${service} ${method.toUpperCase()} ${path}`;
      const taken = fieldsOf(bodyOf(requestBody)).map((field) => `${route} takes ${field}`);
      const given = fieldsOf(bodyOf(responses[200])).map((field) => `${route} gives ${field}`);
      return [route, ...taken, ...given];
    }),
  );
  const schemas = Object.entries(components?.schemas ?? {}).flatMap(([name, schema]) => [
    `${service} ${name}`,
    ...fieldsOf(schema).map((field) => `${service} ${name} ${field}`),
  ]);
  const { text } = await call(`${url}/metrics`);
  const metrics = [...text.matchAll(/^# TYPE (rewardloop_\w+)/gm)].map(([, name]) => `${service} metric ${name}`);
  return [...routes, ...schemas, ...metrics];
}

async function commandSurface(services) {
  const helpOf = async (...command) => (await rewardloop([...command, "--help"])).stdout;
  const names = [...(await helpOf()).matchAll(/^ {2}([a-z-]+) {2}/gm)].map(([, name]) => [name]);
  const lines = [];
  for (const command of [...names, ...services.map((service) => ["serve", service])]) {
    const flags = [...(await helpOf(...command)).matchAll(/^ +(--[a-z-]+)/gm)].map(([, flag]) => flag);
    lines.push(...["", ...flags].map((flag) => `rewardloop ${command.join(" ")} ${flag}`.trim()));
  }
  return lines;
}

/** Methods that the declarations call private or protected are no part of the surface. */
function sdkSurface() {
  const folder = join(ROOT, "dist/shared/client");
  const declarations = readdirSync(folder)
    .filter((name) => name.endsWith(".d.ts"))
    .map((name) => readFileSync(join(folder, name), "utf8"))
    .join("\n");
  const isPublic = (method) => new RegExp(`^ +${method}[(<]`, "m").test(declarations);
  const methodsOf = (type) =>
    type?.prototype ? [...Object.getOwnPropertyNames(type.prototype), ...methodsOf(Object.getPrototypeOf(type))] : [];
  return Object.entries(sdk).flatMap(([name, type]) => [
    `sdk ${name}`,
    ...methodsOf(type)
      .filter((method) => method !== "constructor" && isPublic(method))
      .map((method) => `sdk ${name}.${method}`),
  ]);
}

function pythonSurface() {
  return ["client", "trl", "verl", "async_client", "row", "areal", "swift"].flatMap((module) => {
    const source = readFileSync(join(ROOT, `python/src/rewardloop/${module}.py`), "utf8");
    const names = [...source.matchAll(/^(?: {4})?(?:(?:async )?def|class) ([a-zA-Z]\w*)/gm)];
    return names.map(([, name]) => `python ${module} ${name}`);
  });
}

export async function publicSurface(urls) {
  const overHttp = await Promise.all(Object.entries(urls).map(([service, url]) => httpSurface(service, url)));
  const recipes = readdirSync(join(ROOT, "recipes")).map((name) => `recipe ${name}`);
  const commands = await commandSurface(Object.keys(urls));
  return [...new Set([...overHttp.flat(), ...commands, ...recipes, ...sdkSurface(), ...pythonSurface()])].sort();
}
