/** Writes the pages of `docs/reference`, or writes them to the folder that is given. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../shared/util/package-info.js";
import { flagsPage } from "./flags.js";
import { metricsPage } from "./metrics.js";
import { recipeKeysPage } from "./recipe-keys.js";
import { environmentsPage, rewardsPage } from "./rewards.js";

const PAGES = {
  rewards: rewardsPage,
  environments: environmentsPage,
  flags: flagsPage,
  "recipe-keys": recipeKeysPage,
  metrics: metricsPage,
};

const folder = process.argv[2] ?? join(PACKAGE_ROOT, "docs/reference");
mkdirSync(folder, { recursive: true });
for (const [name, make] of Object.entries(PAGES)) writeFileSync(join(folder, `${name}.md`), await make());
process.exit(0);
