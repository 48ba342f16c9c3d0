import { createRequire } from "node:module";
import { messageOf, RewardloopError } from "./errors.js";
import { readTextFile } from "./text-file.js";

/** Loaded at its first use, since a service that has no config reads no YAML as it starts. */
const library = (): typeof import("yaml") => createRequire(import.meta.url)("yaml");

export function parseYaml(text: string, source: string): unknown {
  const refuse = (cause: string): never => {
    throw new RewardloopError("invalid_yaml", `${source} is not valid YAML: ${cause.split("\n")[0].replace(/:$/, "")}`);
  };
  const document = library().parseDocument(text.replace(/\r\n?/g, "\n"), { merge: true });
  if (document.errors.length > 0) refuse(document.errors[0].message);
  try {
    // By way of JSON, which refuses an alias that contains itself and gives every other its own copy.
    return JSON.parse(JSON.stringify(document.toJS()));
  } catch (error) {
    return refuse(messageOf(error));
  }
}

/** The line of the field at `path`, or of as much of the way to it as the text has. */
export function lineOf(text: string, path: readonly PropertyKey[]): number | undefined {
  const { isMap, isNode, isScalar, isSeq, parseDocument } = library();
  const unixText = text.replace(/\r\n?/g, "\n");
  let node: unknown = parseDocument(unixText).contents;
  let offset: number | undefined;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (isNode(start)) offset = start.range?.[0];
  }
  return offset === undefined ? undefined : unixText.slice(0, offset).split("\n").length;
}

/** JSON is YAML too. */
export async function readYamlFile(path: string): Promise<unknown> {
  return parseYaml(await readTextFile(path), path);
}
