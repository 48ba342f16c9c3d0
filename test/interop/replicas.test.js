import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { PolicyClient, SandboxClient, TrainerClient, VerifierClient } from "rewardloop";
import { assertClose, readLines } from "../helpers/data.js";
import { metric, mockServer } from "../helpers/http.js";
import { freePorts, scratch, serve, until } from "../helpers/processes.js";
import { skipReason, startSandbox } from "../helpers/sandboxes.js";

const trial = await startSandbox();
const needsIsolation = { skip: await skipReason(trial).finally(() => trial.stop()) };
const urlsOf = (replicas) => replicas.map(({ url }) => url).join(",");
const ITEMS = [{ completion: "", task: {} }];
const answering = (_, response) => response.json(200, { results: [{ reward: 1 }] });

async function two(t, name, args) {
  const replicas = await Promise.all([serve(name, args), serve(name, args)]);
  t.after(() => Promise.all(replicas.map((replica) => replica.stop())));
  return replicas;
}

test("calls are spread over replicas, and one that fails is passed over without using up a retry", async (t) => {
  let broken = false;
  const steady = await mockServer(t, answering);
  const flaky = await mockServer(t, (request, response) =>
    broken ? request.socket.destroy() : answering(request, response),
  );
  const client = new VerifierClient({ url: urlsOf([steady, flaky]), retries: 0 });
  const scoreTenTimes = async () => {
    for (let call = 0; call < 10; call++) assert.deepEqual(await client.score("countdown", ITEMS), [{ reward: 1 }]);
  };
  await scoreTenTimes();
  assert.deepEqual([steady.requests.length, flaky.requests.length], [5, 5]);
  broken = true;
  await scoreTenTimes();
  assert.deepEqual([steady.requests.length, flaky.requests.length], [15, 6]);
});

test("a slow replica gets fewer calls, and a refusal of the request is not tried elsewhere", async (t) => {
  const held = [];
  const slow = await mockServer(t, (_, response) => held.push(response));
  const fast = await mockServer(t, answering);
  const client = new VerifierClient({ url: urlsOf([slow, fast]) });
  const first = client.score("countdown", ITEMS);
  await until(() => held.length, "the first call");
  for (let call = 0; call < 4; call++) await client.score("countdown", ITEMS);
  held[0].json(400, { error: { code: "invalid_request", message: "no" } });
  await assert.rejects(first, { code: "invalid_request" });
  assert.deepEqual([slow.requests.length, fast.requests.length], [1, 4]);
});

test("a call leaves a frozen replica, and waits for one that is only slow", async (t) => {
  const frozen = await mockServer(t, () => {});
  const slow = await mockServer(t, (request, response) =>
    request.url === "/healthz" ? response.json(200, {}) : setTimeout(() => answering(request, response), 1500),
  );
  const client = new VerifierClient({ url: urlsOf([frozen, slow]), retries: 0, healthSeconds: 0.4 });
  assert.deepEqual(await client.score("countdown", ITEMS), [{ reward: 1 }]);
  assert.deepEqual(
    [frozen.requests.map(({ url }) => url), slow.requests.filter(({ url }) => url !== "/healthz").length],
    [["/v1/rewards", "/healthz"], 1],
  );
});

test("dns+http calls a name's addresses, and with every replica down the error names one", async (t) => {
  const server = await mockServer(t, answering);
  await new VerifierClient({ url: `dns+http://localhost:${server.port}`, retries: 0 }).score("countdown", ITEMS);
  assert.equal(server.requests[0].headers.host, `127.0.0.1:${server.port}`);
  const port = await freePorts(2);
  const url = `http://127.0.0.1:${port},http://127.0.0.1:${port + 1}`;
  await assert.rejects(new VerifierClient({ url, retries: 1 }).score("countdown", ITEMS), {
    code: "unreachable",
    message: /cannot reach the verifier at http:..127.0.0.1:\d+: nothing is listening/,
  });
});

test("a kernel's calls reach the replica that holds it, from any client", needsIsolation, async (t) => {
  const sandboxes = await two(t, "sandbox");
  const [maker, other] = [0, 1].map(() => new SandboxClient({ url: urlsOf(sandboxes) }));
  const ids = [];
  for (let index = 0; index < 4; index++) {
    ids.push((await maker.createKernel()).id);
    await maker.execute(ids[index], { code: `x = ${index}` });
  }
  for (const { url } of sandboxes) assert.equal(await metric(url, "rewardloop_sandbox_kernels"), 2);
  for (const [index, id] of ids.entries()) {
    for (const client of [maker, other])
      assert.equal((await client.execute(id, { code: "print(x)" })).stdout, `${index}\n`);
    await other.deleteKernel(id);
  }
  for (const { url } of sandboxes) assert.equal(await metric(url, "rewardloop_sandbox_kernels"), 0);
});

test("killing a policy, a verifier and a sandbox in mid-run loses no step", needsIsolation, async (t) => {
  const [port, runs] = [await freePorts(2), scratch()];
  const pulling = ["--trainer-url", `http://127.0.0.1:${port}`];
  const [policies, verifiers, sandboxes] = await Promise.all([
    two(t, "policy", pulling),
    two(t, "verifier", ["--workers", 1]),
    two(t, "sandbox", ["--slots", 1]),
  ]);
  const newcomerUrl = `http://127.0.0.1:${port + 1}`;
  const service = await serve("trainer", [
    ...["--port", port, "--runs-dir", runs, "--parallel-requests", 2],
    ...["--policy-url", `${urlsOf(policies)},${newcomerUrl}`],
    ...["--verifier-url", urlsOf(verifiers), "--sandbox-url", urlsOf(sandboxes)],
  ]);
  t.after(() => service.stop());
  const trainer = new TrainerClient(service);
  const stages = [
    { type: "sft", steps: 50, batch_size: 4, optimizer: { learning_rate: 0.003 } },
    { type: "rl", steps: 16, groups: 8, group_size: 2, kl_weight: 0, optimizer: { learning_rate: 1e-5 } },
  ];
  const set = { stages, "eval.count": 0, max_tokens: 80, "tasks.sizes": [2] };
  const { id } = await trainer.submit({ recipe: "tool-cost", set });
  const runsOf = ({ url }) => metric(url, "rewardloop_sandbox_runs_total");
  let [last, newcomer, runsAtKill] = [];
  for await (last of trainer.events(id)) {
    if (last.metrics?.stage !== "rl" || last.metrics.step !== 4) continue;
    assert.ok((await runsOf(sandboxes[0])) > 0);
    runsAtKill = await runsOf(sandboxes[1]);
    for (const [doomed] of [policies, verifiers, sandboxes]) doomed.stop("SIGKILL");
    newcomer = await serve("policy", [...pulling, "--port", port + 1]);
    t.after(() => newcomer.stop());
  }
  assert.deepEqual([last.run.status, last.run.error], ["completed", null]);
  const steps = readLines(join(runs, id, "metrics.jsonl")).filter(({ stage }) => stage === "rl");
  assert.deepEqual(
    steps.map(({ step, unscored }) => [step, unscored]),
    Array.from({ length: 16 }, (_, index) => [index + 1, 0]),
  );
  assert.equal(readLines(join(runs, id, "rollouts.jsonl")).length, 16 * 16);
  assert.ok((await runsOf(sandboxes[1])) > runsAtKill);

  const request = {
    prompt: "2 3",
    max_tokens: 8,
    temperature: 0,
    logprobs: 0,
    weights_version: last.run.weights_version,
  };
  const [old, fresh] = await Promise.all(
    [policies[1], newcomer].map((policy) => new PolicyClient(policy).complete(request)),
  );
  assertClose(fresh.choices[0].logprobs.token_logprobs, old.choices[0].logprobs.token_logprobs, 1e-4);
  assert.ok((await metric(newcomerUrl, "rewardloop_weights_pulls_total")) > 0);
});
