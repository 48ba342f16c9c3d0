import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This file runs from `dist/shared`. */
export const PACKAGE_ROOT = fileURLToPath(new URL("../../..", import.meta.url));

export const BUNDLED_MODELS = join(PACKAGE_ROOT, "models");
export const BUNDLED_PROMPTS = join(PACKAGE_ROOT, "prompts");
export const BUNDLED_RECIPES = join(PACKAGE_ROOT, "recipes");
export const BUNDLED_RULEBOOKS = join(PACKAGE_ROOT, "rulebooks");
export const SANDBOX_WORKER = join(PACKAGE_ROOT, "services", "sandbox", "worker");
export const VERSION = (JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8")) as { version: string })
  .version;
