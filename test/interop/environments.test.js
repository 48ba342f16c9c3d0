import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { PIPELINES, rolloutPipeline } from "../../dist/peers/pipelines.js";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { generateTable, tableCsv } from "../../dist/shared/domains/omics/count-table.js";
import { Random } from "../../dist/shared/util/random.js";
import { scratch, up } from "../helpers/processes.js";

const data = scratch();
const stack = await up(["--python", pythonWith("science"), "--data-dir", data]);
after(() => stack.stop());

test("OpenEnv's own client plays an episode of each environment", () => {
  const task = { numbers: [3, 8, 11], target: 35 };
  const answer = "<answer>3*8+11</answer>";
  const episodes = {
    single_turn: [{ task }, [answer], 1],
    tools: [{ task }, ["<python>3*8+11</python>", answer], 0.98],
    decision: [{ task }, ["<pick>3, 8, *</pick>", "<pick>24, 11, +</pick>"], 1],
    clock: [
      { task: { ...task, time_budget: 30 }, reward: { name: "time_budget", mode: "additive" } },
      ["Hmm.", answer],
      1.3,
    ],
    analysis: [
      { seed: 1, reward: { name: "science_steps", tier: "generic" } },
      ["<python>len(load())</python>", '<answer>{"count": -1}</answer>'],
      1 / 3,
    ],
  };
  const played = askPeer(
    pythonWith("openenv"),
    "openenv_client.py",
    Object.entries(episodes).map(([name, [reset, turns]]) => ({
      url: `${stack.urls.trainer}/envs/${name}`,
      reset,
      turns,
    })),
  );
  for (const [index, [name, [, turns, reward]]] of Object.entries(episodes).entries()) {
    const { results, state } = played[index];
    assert.ok(results[0].observation.messages.length > 0, name);
    assert.deepEqual([results.findIndex(({ done }) => done), state.step_count], [turns.length, turns.length], name);
    assert.equal(results.at(-1).reward.toFixed(6), reward.toFixed(6), name);
  }
  assert.equal(played[4].results[1].observation.text, "<observation>500</observation>");
});

test("scipy finds the gold count, and only the bio tier tells a sound analysis from its corruptions", async () => {
  writeFileSync(join(data, "counts.csv"), tableCsv(generateTable("bulk", 2000, new Random(1))));
  const play = (name, tier) => rolloutPipeline(stack.urls.trainer, "counts.csv", name, tier);
  const [bio, generic] = await Promise.all([play("sound", "bio"), play("sound", "generic")]);
  assert.deepEqual([bio.result.correct, bio.result.reason], [true, undefined]);
  for (const name of Object.keys(PIPELINES).slice(1)) {
    const corrupted = await Promise.all([play(name, "bio"), play(name, "generic")]);
    assert.deepEqual([corrupted[0].quality < bio.quality, corrupted[1].quality], [true, generic.quality], name);
  }
});
