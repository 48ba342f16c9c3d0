import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { COMMANDS } from "../../dist/cli/command-list.js";
import { EXAMPLES } from "../../dist/cli/examples.js";
import { parseCommandLine } from "../../dist/cli/options.js";
import { SERVICES } from "../../dist/cli/services.js";
import { REWARDS } from "../../dist/services/verifier/registry.js";
import { loadRecipe } from "../../dist/shared/recipes/recipes.js";
import { nearest } from "../../dist/shared/util/suggestion.js";
import { fc } from "../helpers/data.js";
import { assertOneMessage, rewardloop, scratch } from "../helpers/processes.js";

test("a mistyped command, service, flag, reward or parameter suggests the nearest", async () => {
  const rows = join(scratch(), "rows.jsonl");
  writeFileSync(rows, '{"response": "#### 1", "answer": "1"}');
  for (const [words, code, meant] of [
    [["trian"], 2, '"train"'],
    [["serve", "verifer"], 2, '"verifier"'],
    [["eval", "starter", "--max_tokens", 5], 2, '"--max-tokens"'],
    [["score", rows, "--reward", "maths"], 1, '"math"'],
    [["score", rows, "--reward", "{name: math, extarct: lenient}"], 1, "extract"],
  ])
    await assertOneMessage(words, code, new RegExp(`did you mean ${meant}\\?`, "i"));
});

test("a mistyped recipe, stage or key suggests the nearest, at any depth", async () => {
  await assert.rejects(loadRecipe("quikstart"), /Did you mean "quickstart"\?/);
  for (const [key, meant] of [
    ["max_token", "max_tokens"],
    ["stages.lr.steps", '"rl"'],
    ["stages.rl.optimizer.lr", "learning_rate"],
    ["stages.rl.group_szie", "group_size"],
    ["tasks.size", "sizes"],
    ["lora.rnak", "rank"],
  ])
    await assert.rejects(loadRecipe("quickstart", { set: { [key]: 1 } }), new RegExp(`did you mean ${meant}\\?`, "i"));
  await assert.rejects(loadRecipe("quickstart", { set: { zzzzz: 1 } }), /correct its spelling$/);
});

test("any reward's name is found again after one slip", () => {
  const names = REWARDS.map(({ name }) => name);
  const slips = [
    (name, at) => name.slice(0, at) + name.slice(at + 1),
    (name, at) => `${name.slice(0, at)}x${name.slice(at)}`,
    (name, at) => name.slice(0, at) + name[at + 1] + name[at] + name.slice(at + 2),
  ];
  fc.assert(
    fc.property(fc.constantFrom(...names), fc.constantFrom(...slips), fc.nat(), (name, slip, at) => {
      assert.equal(nearest(slip(name, at % (name.length - 1)), names), name);
    }),
  );
  assert.equal(nearest("banana", names), undefined);
});

test("each help opens with an example, which that command takes", async () => {
  const lines = Object.entries(SERVICES).map(([name, { settings }]) => [
    `serve ${name}`,
    { usage: `serve ${name}`, schema: settings },
  ]);
  for (const [name, { load }] of COMMANDS) if (name !== "serve") lines.push([name, (await load()).COMMAND]);
  for (const [name, line] of lines)
    assert.ok(parseCommandLine(line, EXAMPLES[name].slice(name.length + 1).split(" ")), name);
  for (const words of [[], ["serve"], ["serve", "judge"], ["audit"], ["sweep"]])
    assert.match(
      (await rewardloop([...words, "--help"])).stdout,
      new RegExp(`^Example: rewardloop ${words.join(" ")}.*\n\nUsage`),
    );
});
