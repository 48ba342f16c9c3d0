import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { writeRewardModel } from "../../dist/bench/soak/rewards.js";
import { pythonWith } from "../../dist/peers/python.js";
import { spelledOut } from "../../dist/shared/contracts/fields.js";
import { call, mockServer } from "../helpers/http.js";
import { scratch, start, up } from "../helpers/processes.js";

const program = join(dirname(pythonWith("schemathesis")), "schemathesis");
const { FUZZ_RUNS = 10, FUZZ_SEED = 1 } = process.env;
const rewardModel = scratch();
await writeRewardModel(rewardModel);
// A generated request may ask for minutes of honest work.
const stack = await up([
  "--request-timeout-seconds",
  5,
  "--judge-model",
  "starter",
  "--reward-model",
  rewardModel,
  "--max-kernels",
  8,
  "--journal-dir",
  scratch(),
]);
after(() => stack.stop());

async function fuzz(schema, ...flags) {
  const config = new URL("schemathesis.toml", import.meta.url).pathname;
  const { code, stdout, stderr } = await start([
    ...[program, "--config-file", config, "run", schema, ...flags],
    ...["--checks", "not_a_server_error,response_schema_conformance", "--phases", "examples,fuzzing"],
    ...["--max-examples", FUZZ_RUNS, "--seed", FUZZ_SEED, "--suppress-health-check", "all"],
  ]).done;
  assert.equal(code, 0, stdout + stderr);
  assert.match(stdout, /[1-9]\d+ generated/);
  const [, selected, all, tested] = /Selected: (\d+)\/(\d+)\s+Tested: (\d+)/.exec(stdout);
  assert.deepEqual([selected, tested], [all, all], stdout);
  assert.doesNotMatch(stack.stderr, /request failed|restarting/);
}

for (const [name, url] of Object.entries(stack.urls)) {
  test(`Schemathesis gets no 500 from any route of the ${name}, and every reply fits its schema`, () =>
    fuzz(`${url}/openapi.json`));
}

test("nor from any reward, given its own parameters and tasks, and none of them throws", async (t) => {
  const { verifier } = stack.urls;
  const [{ json: api }, { json: catalog }] = [
    await call(`${verifier}/openapi.json`),
    await call(`${verifier}/v1/rewards`),
  ];
  // The route takes any object as a reward, so a generated one would never be a real reward. Here each has a path.
  const object = (properties) => ({
    type: "object",
    properties,
    required: Object.keys(properties),
  });
  function operation({ name, parameters, task, episode, example }) {
    const reward = {
      ...parameters,
      properties: { ...parameters.properties, name: { const: name } },
      required: ["name", ...(parameters.required ?? [])],
    };
    const [item] = example.items;
    const either = (schema, sample) => ({ anyOf: [schema, { const: sample }] });
    const fields = {
      completion: either({ type: "string" }, item.completion),
      task: either(task, item.task),
      ...(episode && { episode: either(episode, item.episode ?? {}) }),
    };
    const schema = object({ reward, items: { type: "array", items: object(fields), minItems: 1, maxItems: 3 } });
    const requestBody = {
      required: true,
      content: { "application/json": { schema, example: { ...example, reward: spelledOut(example.reward) } } },
    };
    return [`/${name}`, { post: { ...api.paths["/v1/rewards"].post, requestBody } }];
  }
  const schema = join(scratch(), "rewards.json");
  writeFileSync(schema, JSON.stringify({ ...api, paths: Object.fromEntries(catalog.rewards.map(operation)) }));

  const [scored, thrown] = [new Set(), []];
  const proxy = await mockServer(t, async ({ url, bytes, body }, response) => {
    const reply = await fetch(`${verifier}/v1/rewards`, { method: "POST", body: bytes });
    const json = await reply.json();
    for (const { reward, error } of json.results ?? []) {
      if (reward !== null) scored.add(url.slice(1));
      if (["reward_failed", "internal_error"].includes(error?.code)) thrown.push([error.message, body]);
    }
    response.json(reply.status, json);
  });
  await fuzz(schema, "--url", proxy.url);
  assert.deepEqual(thrown, []);
  assert.deepEqual([...scored].sort(), catalog.rewards.map(({ name }) => name).sort());
});
