/** Stores the results of the sweeps whose folders are given, and rewrites the tables of docs/recipes.md from all that are stored. */
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { RESULT_FILE, readExperiment } from "../shared/episodes/experiments/stored.js";
import { jsonFile } from "../shared/util/text-file.js";
import { RECIPES_PAGE, storedPath, storedResults, withTables } from "./experiment-tables.js";

for (const folder of process.argv.slice(2)) {
  const result = await readExperiment(join(folder, RESULT_FILE));
  await writeFile(storedPath(result.recipe), jsonFile(result));
}
await writeFile(RECIPES_PAGE, withTables(await readFile(RECIPES_PAGE, "utf8"), await storedResults()));
