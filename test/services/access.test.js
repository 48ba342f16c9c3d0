import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import WebSocket from "ws";
import { call, mockServer } from "../helpers/http.js";
import { rewardloop, scratch, up } from "../helpers/processes.js";
import { routesOf } from "../helpers/routes.js";
import { finished } from "../helpers/runs.js";

const SECRETS = {
  REWARDLOOP_API_KEY: "secret-api",
  REWARDLOOP_JUDGE_ENDPOINT_KEY: "secret-judge",
  HF_TOKEN: "secret-hub",
};
const authorization = `Bearer ${SECRETS.REWARDLOOP_API_KEY}`;
const endpoint = await mockServer({ after }, (request, response) =>
  response.json(401, { error: { message: `unknown key: ${request.headers.authorization}` } }),
);
const [home, outside] = [scratch(), scratch()];
const [open, keyed] = await Promise.all([
  up(),
  up(["--log-level", "trace", "--judge-endpoint", endpoint.url, "--judge-endpoint-model", "m"], {
    env: SECRETS,
    cwd: home,
  }),
]);
after(() => Promise.all([open.stop(), keyed.stop()]));

async function statusOf({ url, method, isSocket }, headers = {}) {
  if (!isSocket) return (await fetch(url, { method, headers })).status;
  const socket = new WebSocket(url, { headers }).on("error", () => {});
  const [, response] = await Promise.race([once(socket, "unexpected-response"), once(socket, "open")]);
  socket.terminate();
  return response?.statusCode ?? 101;
}

async function assertOnlyHealthIsOpen(routes, headers, refusal) {
  assert.ok(routes.length > 60 && routes.filter(({ isSocket }) => isSocket).length >= 6);
  for (const route of routes) {
    const expected = ["/healthz", "/readyz", "/readyz/code"].includes(route.path) ? 200 : refusal;
    assert.equal(await statusOf(route, headers), expected, `${route.method} ${route.url}`);
  }
}

test("with a key, every route and WebSocket of every service needs it, but for the health checks", async () => {
  const routes = await routesOf(keyed.urls, { authorization });
  for (const headers of [{}, { authorization: "Bearer wrong" }]) await assertOnlyHealthIsOpen(routes, headers, 401);
  for (const route of routes)
    assert.notEqual(await statusOf({ ...route, url: `${route.url}?key=secret-api` }), 401, route.url);
});

test("with none, a page of another origin can reach none of them", async () => {
  const routes = await routesOf(open.urls);
  for (const origin of ["https://example.com", "http://127.0.0.1:1", "null"])
    await assertOnlyHealthIsOpen(routes, { origin }, 403);
});

test("no request reads or writes outside the roots, by dots, absolute paths or links", async () => {
  const row = { numbers: [2, 3], target: 6, prompt: "private", chosen: "a", rejected: "b" };
  writeFileSync(join(outside, "file.jsonl"), JSON.stringify(row));
  writeFileSync(join(outside, "file.yaml"), "user: private {{pairs}}");
  for (const root of ["data", "models", "runs"]) {
    mkdirSync(join(home, root), { recursive: true });
    symlinkSync(outside, join(home, root, "link"));
  }
  const post = (service, path, body) => call(keyed.urls[service] + path, body, { authorization });
  const submit = (set) => post("trainer", "/v1/runs", { recipe: "quickstart", steps: 1, set });
  const optimizer = { learning_rate: 1 };
  for (const folder of [outside, `data/../../${outside.split("/").at(-1)}`, "data/link", "models/link", "runs/link"]) {
    const path = `${folder}/file.jsonl`;
    const replies = await Promise.all([
      submit({ model: folder }),
      submit({ models: { other: { model: folder } } }),
      submit({ tasks: { path } }),
      submit({ "stages.rl.tasks": { path } }),
      submit({ stages: [{ type: "dpo", steps: 1, pairs: path, optimizer }] }),
      submit({ tasks: { source: "omics" }, environment: { name: "analysis", table: path } }),
      post("trainer", "/v1/rollouts", { tasks: { path }, groups: 1 }),
    ]);
    for (const { status, text } of replies) assert.match(`${status} ${text}`, /^4\d\d .*outside/);
    const named = await Promise.all([
      post("trainer", "/v1/runs", { recipe: `${folder}/file.yaml` }),
      post("trainer", "/v1/runs", { recipe: "quickstart", id: `${folder}/new` }),
      post("trainer", `/v1/runs/${encodeURIComponent(folder)}/metrics`),
      post("trainer", `/v1/weights/${encodeURIComponent(path)}`),
      post("policy", "/v1/completions", { prompt: "a", weights_version: path }),
      post("judge", "/v1/rewards", { reward: { name: "judge_qa", prompt_name: `${folder}/file` }, items: [] }),
      post("sandbox", "/v1/run", { code: "", files: { [`../${path}`]: "changed" } }),
    ]);
    for (const { status, text } of named) assert.ok(status >= 400 && status < 500 && !text.includes("private"), text);
  }
  assert.equal((await post("trainer", "/v1/runs", { recipe: "quickstart", id: "link" })).status, 409);
  assert.deepEqual(readdirSync(outside), ["file.jsonl", "file.yaml"]);
});

test("a URL that holds a secret is refused without being shown", async () => {
  const queried = ["key=secret-word", "api-version=1&key=secret-word"].map((query) => `http://127.0.0.1:1/v1?${query}`);
  for (const url of ["http://me:secret-word@127.0.0.1:1", ...queried]) {
    for (const args of [
      ["serve", "judge", "--judge-endpoint", url],
      ["serve", "trainer", "--policy-url", url],
      ["eval", url],
    ]) {
      const { code, stderr } = await rewardloop(args);
      assert.deepEqual([code, stderr.includes("secret-word")], [2, false], stderr);
    }
  }
});

test("no secret reaches a log or a run's folder, even when an endpoint quotes its key", async () => {
  const trainer = new TrainerClient({ url: keyed.urls.trainer, apiKey: SECRETS.REWARDLOOP_API_KEY });
  const set = { reward: { name: "judge_rubric", rubric: "Be right." }, "eval.count": 0, "stages.rl.groups": 1 };
  const run = await finished(trainer, trainer.submit({ recipe: "quickstart", id: "judged", steps: 1, set }));
  assert.match(run.error.message, /unknown key/);
  const files = readdirSync(join(home, "runs/judged"), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const written = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1"));
  assert.match(keyed.stderr, /"path":"\/v1\/rewards"/);
  for (const text of [keyed.stdout, keyed.stderr, ...written])
    assert.equal(/.{0,80}secret-/.exec(text)?.[0], undefined);
});
