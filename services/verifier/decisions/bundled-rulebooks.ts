import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { BUNDLED_RULEBOOKS } from "../../../shared/util/package-info.js";
import { validate } from "../../../shared/util/validation.js";
import { parseYaml } from "../../../shared/util/yaml.js";
import { type Rulebook, rulebookSchema } from "./rulebook.js";

let bundled: [string, Rulebook][] | undefined;

function readBundled(file: string): [string, Rulebook] {
  const source = join(BUNDLED_RULEBOOKS, file);
  const written = parseYaml(readFileSync(source, "utf8"), source);
  return [basename(file, ".yaml"), validate(rulebookSchema, written, { code: "invalid_config", source })];
}

/** The bundled ones are read when they are first wanted, which spares the verifier's start. */
export function withBundled(own: ReadonlyMap<string, Rulebook>): Map<string, Rulebook> {
  bundled ??= readdirSync(BUNDLED_RULEBOOKS).map(readBundled);
  return new Map([...bundled, ...own]);
}
