import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { cpSync, existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { VerifierClient } from "rewardloop";
import { condaPackage, unpackedProgram } from "../../dist/peers/programs.js";
import { call, metric } from "../helpers/http.js";
import { launch, ROOT, scratch, start, until } from "../helpers/processes.js";

const compose = join(condaPackage("compose", "docker-compose=5"), "bin/docker-compose");
const options = { timeout: 300_000 };
const REWARDS = ["gateway", "grafana", "judge", "prometheus", "sandbox", "verifier"];
const TRAINING = [...REWARDS, "policy", "reference", "trainer"];

function configured(flags, dotEnv = "") {
  const folder = scratch();
  for (const name of ["docker-compose.yml", "gpu.env", "config", "docker", "monitoring"])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  if (dotEnv) writeFileSync(join(folder, ".env"), dotEnv);
  const env = { PATH: process.env.PATH, HOME: folder, REWARDLOOP_API_KEY: "key" };
  return JSON.parse(execFileSync(compose, [...flags, "config", "--format", "json"], { cwd: folder, env })).services;
}

for (const [flags, expected] of [
  [[], TRAINING],
  [["--profile", "rewards"], REWARDS],
  [
    ["--profile", "gpu"],
    [...TRAINING, "learner", "vllm"],
  ],
  [
    ["--env-file", "gpu.env"],
    [...TRAINING, "learner", "vllm"],
  ],
]) {
  test(`docker compose ${flags.join(" ")} config gives its services, their images and their files`, options, () => {
    const services = configured(flags);
    assert.deepEqual(Object.keys(services).sort(), expected.toSorted());
    const all = Object.values(services);
    for (const { image, volumes = [] } of all) {
      if (image.startsWith("rewardloop:"))
        assert.equal(all.filter((each) => each.image === image && each.build).length, 1);
      for (const { type, source } of volumes) assert.ok(type !== "bind" || existsSync(source), source);
    }
    // A service that publishes a port, or has a fixed name, cannot be scaled.
    const fixed = Object.keys(services).filter((name) => services[name].ports || services[name].hostname);
    assert.deepEqual(fixed.filter((name) => name !== "trainer").sort(), ["gateway", "grafana"]);
  });
}

test("settings and folders come from .env, and its keys stay away from the sandbox", options, () => {
  const lines = ["JOURNAL_DIR=/data/journal", "JUDGE_ENDPOINT_KEY=secret", "SLOTS=3", "DATA_FOLDER=/srv/sets"];
  const { verifier, judge, sandbox } = configured(
    ["--profile", "rewards"],
    lines.map((line) => `REWARDLOOP_${line}\n`).join(""),
  );
  assert.equal(verifier.environment.REWARDLOOP_JOURNAL_DIR, "/data/journal");
  assert.equal(verifier.volumes.find(({ target }) => target === "/data/data").source, "/srv/sets");
  assert.equal(judge.environment.REWARDLOOP_JUDGE_ENDPOINT_KEY, "secret");
  assert.equal(sandbox.environment.REWARDLOOP_SLOTS, "3");
  assert.ok(!JSON.stringify(sandbox).includes("secret"));
});

test("with both files named, the GPU profile keeps the settings of .env", options, () => {
  const { vllm, policy } = configured(["--env-file", ".env", "--env-file", "gpu.env"], "HF_TOKEN=mine\n");
  assert.deepEqual([vllm.environment.HF_TOKEN, policy.environment.HF_TOKEN], ["mine", "mine"]);
});

/** Answers as Docker's DNS does: one address for each replica of a service. */
async function nameServer(t, addresses) {
  const socket = createSocket("udp4").on("message", (query, sender) => {
    const end = query.indexOf(0, 12) + 5;
    const isAddressQuery = query.readUInt16BE(end - 4) === 1;
    const found = (isAddressQuery && addresses[query.toString("latin1", 13, end - 5)]) || [];
    const header = [query[0], query[1], 0x81, 0x80, 0, 1, 0, found.length, 0, 0, 0, 0];
    const answers = found.flatMap((address) => [
      0xc0,
      12,
      0,
      1,
      0,
      1,
      0,
      0,
      0,
      1,
      0,
      4,
      ...address.split(".").map(Number),
    ]);
    socket.send(Buffer.from([...header, ...query.subarray(12, end), ...answers]), sender.port, sender.address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  t.after(() => socket.close());
  return `127.0.0.1:${socket.address().port}`;
}

test(
  "the gateway finds replicas as they come, spreads calls over them, and passes over one that dies",
  options,
  async (t) => {
    const haproxy = unpackedProgram(
      "usr/sbin/haproxy",
      "haproxy",
      "liblua5.3-0",
      "libopentracing-c-wrapper0",
      "libopentracing1",
    );
    const [front, ...hosts] = ["127.0.26.1", "127.0.26.2", "127.0.26.3"];
    const replicas = hosts.map((host) => launch(["serve", "verifier", "--host", host, "--api-key", "key"]));
    const addresses = { verifier: hosts.slice(0, 1) };
    const LD_LIBRARY_PATH = join(dirname(haproxy), "../lib/x86_64-linux-gnu");
    const env = { GATEWAY_HOST: front, GATEWAY_DNS: await nameServer(t, addresses), LD_LIBRARY_PATH };
    const gateway = start([haproxy, "-db", "-f", join(ROOT, "docker/gateway.cfg")], { env });
    t.after(() => Promise.all([gateway, ...replicas].map((each) => each.stop())));
    await Promise.all(replicas.map((replica) => replica.printed(/is ready/)));
    await until(
      async () => (await call(`http://${front}:8103/readyz`).catch(() => ({}))).status === 200,
      "the gateway",
    );

    const verifier = new VerifierClient({ url: `http://${front}:8103`, apiKey: "key" });
    const score = async () =>
      (await verifier.score("math", [{ completion: "\\boxed{2}", task: { answer: "2" } }]))[0].reward;
    const scoredBy = (host) =>
      metric(`http://${host}:8103`, "rewardloop_rewards_total", 'reward="math"', { authorization: "Bearer key" });
    addresses.verifier = hosts;
    await until(async () => (await score()) === 1 && (await scoredBy(hosts[1])) > 0, "the new replica to be called");
    await replicas[0].stop("SIGKILL");
    assert.deepEqual(await Promise.all(Array.from({ length: 20 }, score)), Array(20).fill(1));
  },
);
