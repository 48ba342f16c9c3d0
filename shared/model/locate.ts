import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { BUNDLED_MODELS } from "../package-info.js";

export function isBundledModel(name: string): boolean {
  return readdirSync(BUNDLED_MODELS).includes(name);
}

/** A bundled model by its name, or else a folder relative to `base`. Write `./starter` for a folder of that name. */
export function locateModel(name: string, base = "."): string {
  return isBundledModel(name) ? join(BUNDLED_MODELS, name) : resolve(base, name);
}
