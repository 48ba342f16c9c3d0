import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { earlierEditions } from "../../../dist/shared/recipes/editions.js";
import { bundledRecipeNames, loadRecipe, readRecipe, resolveRecipe } from "../../../dist/shared/recipes/recipes.js";
import { scratch } from "../../helpers/processes.js";

const TEXT = "description: café\nstages:\n  - type: rl\n    steps: 10\n    optimizer: {learning_rate: 1e-4}\n";

async function resolveFile(content, overrides = {}) {
  const path = join(scratch(), "my recipe.yaml");
  writeFileSync(path, content);
  return resolveRecipe(await readRecipe(path), overrides, "recipe");
}

function standInsFor(needs = {}) {
  const keys = Object.keys(needs).filter((key) => !key.startsWith("--"));
  return Object.fromEntries(keys.map((key) => [key, "rows.jsonl"]));
}

test("every bundled recipe is valid, and resolving it again changes nothing", async () => {
  assert.ok(bundledRecipeNames().includes("quickstart"));
  for (const name of bundledRecipeNames()) {
    const written = await readRecipe(name);
    const recipe = resolveRecipe(written, { set: standInsFor(written.needs) }, name);
    assert.equal(recipe.name, name);
    assert.deepEqual(resolveRecipe(recipe, {}, name), recipe);
    const scaled = () =>
      resolveRecipe(
        written,
        { paper: true, set: standInsFor(written.needs ?? written.paper?.needs), hasFlag: () => true },
        name,
      );
    if (["quickstart", "starter", "searcher", "searcher-prm", "follow-instructions"].includes(name))
      assert.throws(scaled, /no settings for a paper's scale/);
    else assert.match(scaled().model, /^[\w-]+\/[\w.-]+$/);
  }
});

test("what --set could name in an earlier edition of a recipe is still there", async () => {
  const namesIn = ({ reward, environment, tasks, models, stages }) => ({
    reward: reward.name ?? reward,
    terms: reward.terms?.length,
    environment: environment.name ?? environment,
    source: tasks.source,
    models: Object.keys(models),
    stages: stages.map(({ name, type }) => [name, type]),
  });
  assert.ok(earlierEditions("tool-cost").length > 0);
  for (const name of bundledRecipeNames()) {
    for (const edition of earlierEditions(name)) {
      const earlier = await loadRecipe(edition);
      assert.equal(earlier.name, name);
      assert.deepEqual(namesIn(await loadRecipe(name)), namesIn(earlier), name);
    }
  }
});

test("defaults are the papers'", async () => {
  const { name, stages } = await resolveFile(TEXT);
  assert.deepEqual(
    [name, stages[0].importance_clip, stages[0].kl_weight, stages[0].entropy_weight],
    ["my-recipe", 10, 0.001, 0.001],
  );
});

test("a file reads the same however it was saved", async () => {
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const variants = [
    `\uFEFF${TEXT}`,
    TEXT.replaceAll("\n", "\r\n"),
    TEXT.replaceAll("\n", "\r"),
    utf16(TEXT),
    utf16(`\uFEFF${TEXT}`),
    utf16(`\uFEFF${TEXT}`).swap16(),
  ];
  for (const variant of variants) assert.deepEqual(await resolveFile(variant), await resolveFile(TEXT));
  await assert.rejects(
    resolveFile(Buffer.from(`seed: 1\n${TEXT}`, "latin1")),
    /line 2: not valid text; save the file as UTF-8/,
  );
});

test("overrides reach any key, by a stage's name or index", async () => {
  const set = {
    "stages.rl.groups": 4,
    "stages[0].optimizer.schedule": "cosine",
    "reward.rules": "cs224r",
    "eval.count": 0,
  };
  const { seed, stages, reward, eval: evaluation } = await resolveFile(TEXT, { seed: 7, steps: 3, set });
  assert.deepEqual([seed, stages[0].steps, stages[0].groups, stages[0].optimizer.schedule], [7, 3, 4, "cosine"]);
  assert.deepEqual([reward, evaluation.count], [{ name: "countdown", rules: "cs224r" }, 0]);
  const warm = await resolveFile(TEXT, { steps: 5, set: { "stages.rl.optimizer.warmup_steps": 4 } });
  assert.equal(warm.stages[0].optimizer.warmup_steps, 2);
  assert.equal((await resolveFile(TEXT, { steps: 99 })).stages[0].steps, 10);
});

test("null removes a stage", async () => {
  const { stages } = await loadRecipe("tool-cost", { set: { "stages.sft": null } });
  assert.deepEqual(
    stages.map(({ name }) => name),
    ["rl"],
  );
});

test("each mistake is named", async () => {
  const mistakes = [
    [`${TEXT}modle: starter\n`, {}, /unknown key modle/],
    [TEXT.replace("steps", "stpes"), {}, /stages\[0\]\.steps is missing; unknown key stages\[0\]\.stpes/],
    [TEXT.replace("1e-4", "fast"), {}, /stages\[0\]\.optimizer\.learning_rate: expected number/],
    [TEXT.replace("rl", "ppo"), {}, /stages\[0\]\.type: expected a stage whose type is/],
    [TEXT + TEXT.split("stages:\n")[1], {}, /two stages have the same name/],
    [`${TEXT}description: again\n`, {}, /not valid YAML: .*line 6/],
    ["stages: [", {}, /not valid YAML/],
    ["a: &a [*a]", {}, /not valid YAML/],
    ["", {}, /is not a recipe/],
    [TEXT, { set: { "stages.sft.steps": 1 } }, /no entry "sft"; it has rl/],
    [TEXT, { set: { "eval.task": 1 } }, /unknown key eval\.task/],
    [TEXT, { set: { "model.hidden_size": 8 } }, /model\.intermediate_size is missing/],
    [TEXT, { set: { "__proto__.x": 1 } }, /not a recipe key/],
  ];
  for (const [text, overrides, message] of mistakes)
    await assert.rejects(resolveFile(text, overrides), { name: "RewardloopError", message });
});

test("a mistake in a recipe file is given with its line", async () => {
  const path = join(scratch(), "mine.yaml");
  const text = "# Mine\r\nmodel: starter\r\ntasks: {source: countdown}\r\nstages:\r\n  - type: rl\r\n    Steps: 3\r\n";
  writeFileSync(path, Buffer.from(`\uFEFF${text}`, "utf16le"));
  await assert.rejects(loadRecipe(path), /mine.yaml, line 6: .*unknown key stages\[0\].Steps/);
});
