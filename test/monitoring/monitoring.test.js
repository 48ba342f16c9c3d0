import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { DASHBOARDS } from "../../dist/monitoring/source/dashboards.js";
import { readCurve, readRollouts } from "../../dist/services/trainer/runs/run-history.js";
import { assertClose, fc } from "../helpers/data.js";
import { assertError, call, metric, mockServer } from "../helpers/http.js";
import { ROOT, scratch, serve } from "../helpers/processes.js";

const log = join(scratch(), "log.jsonl");
const writeLog = (records) =>
  writeFileSync(log, `${records.map((each) => `${JSON.stringify(each)}\n`).join("")}{"half`);

test("the dashboards' files are what their source gives; `npm run dashboards` writes them", () => {
  for (const [name, dashboard] of Object.entries(DASHBOARDS)) {
    const stored = JSON.parse(readFileSync(join(ROOT, `monitoring/grafana/dashboards/${name}.json`)));
    assert.deepEqual(stored, JSON.parse(JSON.stringify(dashboard)));
  }
});

test("a step's rollouts are found whole, wherever they lie in a growing log", async () => {
  const stages = [
    { name: "sft", steps: 2 },
    { name: "rl", steps: 20 },
  ];
  const sizes = fc.array(fc.array(fc.integer({ min: 0, max: 40_000 }), { maxLength: 4 }), { maxLength: 20 });
  const check = async (steps, wanted) => {
    const all = steps.flatMap((lengths, index) =>
      lengths.map((length) => ({ stage: "rl", step: index + 1, completion: "é".repeat(length) })),
    );
    writeLog(all);
    const rollouts = all.filter(({ step }) => step + 2 === wanted);
    assert.deepEqual(await readRollouts(log, stages, wanted), { rollouts, truncated: false });
  };
  await fc.assert(fc.asyncProperty(sizes, fc.integer({ min: 1, max: 12 }), check), { numRuns: 60 });
  writeLog(Array(9).fill({ stage: "sft", step: 1, completion: "x".repeat(2 ** 20) }));
  const { rollouts, truncated } = await readRollouts(log, stages, 1);
  assert.deepEqual([rollouts.length, truncated], [4, true]);
});

test("a long curve is thinned evenly, and keeps its last step", async () => {
  for (const [count, stride] of [
    [0, 1],
    [2000, 1],
    [2001, 2],
    [9001, 8],
  ]) {
    const steps = Array.from({ length: count }, (_, index) => index + 1);
    writeLog(steps.map((step) => ({ step })));
    const kept = steps.filter((step) => step % stride === 0 || step === count);
    assert.deepEqual(
      await readCurve(log),
      kept.map((step) => ({ step, metrics: { step } })),
    );
  }
});

test("the page's files need no key, and its data does", async (t) => {
  const verifier = await mockServer(t, (_, response) =>
    response.json(401, { error: { code: "unauthorized", message: "no" } }),
  );
  const { url, stop } = await serve("trainer", ["--verifier-url", verifier.url], {
    env: { REWARDLOOP_API_KEY: "secret" },
  });
  t.after(() => stop());
  const page = await call(`${url}/`);
  assert.match(page.headers.get("content-security-policy"), /default-src 'self'/);
  for (const [path] of page.text.matchAll(/page\/[\w.]+/g)) assert.equal((await call(`${url}/${path}`)).status, 200);
  for (const path of ["recipes", "rewards", "runs/a/metrics", "runs/a/steps/1/rollouts"])
    assert.equal((await call(`${url}/v1/${path}`)).status, 401);
  assertError(await call(`${url}/v1/runs/..%2Fa/metrics?key=secret`), 404, "unknown_run", /no run/);
  assertError(await call(`${url}/v1/rewards?key=secret`), 502, "verifier_refused", /API key/);
  assert.doesNotMatch((await call(`${url}/metrics?key=secret`)).text, /^rewardloop_trainer_reward_mean/m);
});

test("rewards are counted by part and sign, with bounded labels", async (t) => {
  const folder = scratch();
  const module = `export default { name: "odd", score: ({ completion }) => ({ reward: -1, parts: { [completion]: -1 } }) };`;
  writeFileSync(join(folder, "odd.mjs"), module);
  writeFileSync(join(folder, "config.yaml"), "modules: [odd.mjs]");
  const { url, stop } = await serve("verifier", ["--config", join(folder, "config.yaml")]);
  t.after(() => stop());
  const score = (reward, completions) =>
    call(`${url}/v1/rewards`, {
      reward,
      items: completions.map((completion) => ({ completion, task: { numbers: [2], target: 2 } })),
    });
  await score("countdown", ["<answer>2</answer>", "<answer>3</answer>", ""]);
  await score(
    "odd",
    Array.from({ length: 100 }, (_, index) => `part${index}`),
  );
  const points = (name, labels) => metric(url, `rewardloop_reward_${name}_total`, labels);
  const totals = await Promise.all([
    points("points", '"countdown",sign="plus"'),
    points("part_points", '"format",sign="plus"'),
    points("points", '"odd",sign="minus"'),
    points("part_points", '"other",sign="minus"'),
  ]);
  assertClose(totals, [1.1, 0.2, 100, 68], 1e-9);
});
