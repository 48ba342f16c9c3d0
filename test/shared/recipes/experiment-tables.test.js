import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { RECIPES_PAGE, SECTIONS, storedResults, withTables } from "../../../dist/bench/experiment-tables.js";
import { planExperiment } from "../../../dist/shared/recipes/arms.js";
import { bundledRecipeNames, readRecipe } from "../../../dist/shared/recipes/recipes.js";

const results = await storedResults();
const page = readFileSync(RECIPES_PAGE, "utf8");

test("the tables of docs/recipes.md are those of the stored results", () => {
  assert.equal(withTables(page, results), page, "run npm run experiments");
  for (const { recipe } of results) {
    assert.ok(page.includes(`<!-- table: ${recipe} -->\n| On `), recipe);
    assert.ok(page.includes(`\n## ${SECTIONS[recipe]}\n`), recipe);
  }
});

test("every bundled experiment has a section, and each stored result is of its recipe's arms, on three seeds", async () => {
  const written = await Promise.all(bundledRecipeNames().map(readRecipe));
  const withExperiments = written.filter(({ experiment }) => experiment).map(({ name }) => name);
  assert.deepEqual(withExperiments.sort(), Object.keys(SECTIONS).sort());
  for (const { recipe, claim, measure, arms } of results) {
    const { experiment } = planExperiment(await readRecipe(recipe), {}, recipe);
    const stored = Object.fromEntries(arms.map(({ name, values }) => [name, values]));
    assert.deepEqual([claim, measure, stored], [experiment.claim, experiment.measure, experiment.arms]);
    assert.deepEqual([...new Set(arms.map(({ runs }) => runs.length))], [3], recipe);
  }
});
