import { parseDocument } from "yaml";
import { messageOf, RewardloopError } from "./errors.js";
import { readTextFile } from "./text-file.js";

export function parseYaml(text: string, source: string): unknown {
  const refuse = (cause: string): never => {
    throw new RewardloopError("invalid_yaml", `${source} is not valid YAML: ${cause.split("\n")[0].replace(/:$/, "")}`);
  };
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { merge: true });
  if (document.errors.length > 0) refuse(document.errors[0].message);
  try {
    // By way of JSON, which refuses an alias that contains itself and gives every other its own copy.
    return JSON.parse(JSON.stringify(document.toJS()));
  } catch (error) {
    return refuse(messageOf(error));
  }
}

/** JSON is YAML too. */
export async function readYamlFile(path: string): Promise<unknown> {
  return parseYaml(await readTextFile(path), path);
}
