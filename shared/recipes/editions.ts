/** The bundled recipes as earlier releases had them, so that a run which began under one can go on. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { BUNDLED_RECIPES } from "../util/package-info.js";
import { bundledRecipeNames } from "./recipes.js";

/** It has a numbered folder for each release, with the recipes that have changed since. */
const EARLIER = join(BUNDLED_RECIPES, "earlier");

/** The files of a bundled recipe's earlier editions. A user's own file has none. */
export function earlierEditions(name: string): string[] {
  if (!bundledRecipeNames().includes(name)) return [];
  return readdirSync(EARLIER)
    .map((release) => join(EARLIER, release, `${name}.yaml`))
    .filter(existsSync);
}
