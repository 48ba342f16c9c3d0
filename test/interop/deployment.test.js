import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { TrainerClient, VerifierClient } from "rewardloop";
import { parse } from "yaml";
import { prometheusProgram } from "../../dist/peers/programs.js";
import { pythonWith } from "../../dist/peers/python.js";
import { worstCaseMb } from "../../dist/services/sandbox/memory-budget.js";
import { sandboxSettings } from "../../dist/services/sandbox/settings.js";
import { defaultPort, SERVICE_NAMES } from "../../dist/shared/contracts/services.js";
import { USUAL_PACKAGES } from "../../dist/shared/util/sandbox-packages.js";
import { composed, imageOf, KEY, OVERLAYS, rendered } from "../helpers/deployments.js";
import { call } from "../helpers/http.js";
import { PYTHON_PACKAGE } from "../helpers/learners.js";
import { freePorts, ROOT, scratch, start } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";
import { mockVllm } from "../helpers/vllm.js";

const tool = (name) => join(dirname(pythonWith("deploy")), name);
const overlays = OVERLAYS.map((overlay) => rendered(...overlay));
const [base, gpu, , rewards] = overlays;

function assertPasses(program, ...args) {
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: ROOT, encoding: "utf8" });
  assert.equal(status, 0, stdout + stderr);
}

test("the Dockerfile, the Compose file, the manifests and the scrape configuration are valid", () => {
  assertPasses(tool("hadolint"), "Dockerfile");
  assertPasses(tool("check-jsonschema"), "--builtin-schema", "vendor.compose-spec", "docker-compose.yml");
  assertPasses(tool("kubernetes-validate"), "--strict", "--no-warn", ...overlays.map(({ path }) => path));
  assertPasses(
    prometheusProgram("promtool"),
    "check",
    "config",
    "--syntax-only",
    "monitoring/prometheus-containers.yml",
  );
  const { scrape_configs } = parse(readFileSync(join(ROOT, "monitoring/prometheus-containers.yml"), "utf8"));
  assert.deepEqual(
    scrape_configs.map(({ dns_sd_configs: [{ names, port }] }) => [...names, port]),
    SERVICE_NAMES.map((name) => [name, defaultPort(name)]),
  );
});

test("no image runs as root, every pod is restricted and bounded, and the sandbox has no way out", () => {
  for (const target of ["cpu", "cuda", "learner"]) assert.equal(imageOf(`rewardloop:${target}`).user, "1000:1000");
  for (const { spec } of overlays.flatMap(({ pods }) => pods)) {
    assert.deepEqual(
      [spec.securityContext.runAsNonRoot, spec.securityContext.seccompProfile.type],
      [true, "RuntimeDefault"],
    );
    for (const { securityContext, resources, volumeMounts } of [...spec.containers, ...(spec.initContainers ?? [])]) {
      assert.deepEqual(securityContext, {
        allowPrivilegeEscalation: false,
        readOnlyRootFilesystem: true,
        capabilities: { drop: ["ALL"] },
      });
      assert.ok(resources.requests.cpu && resources.limits.memory);
      for (const mount of volumeMounts)
        assert.ok(
          spec.volumes.some(({ name }) => name === mount.name),
          mount.name,
        );
    }
  }
  const specsOf = (kind) => gpu.objects.filter((each) => each.kind === kind).map(({ spec }) => spec);
  assert.deepEqual(specsOf("NetworkPolicy"), [
    { podSelector: { matchLabels: { app: "sandbox" } }, policyTypes: ["Egress"] },
  ]);
  assert.deepEqual(
    specsOf("HorizontalPodAutoscaler").map(({ scaleTargetRef }) => scaleTargetRef.name),
    ["sandbox", "verifier"],
  );
  const { services, networks } = composed().file;
  assert.ok(services.sandbox.networks.every((name) => networks[name].internal));
});

test("the sandbox's limits add up to less than its pod has", () => {
  for (const { pods, containers } of overlays) {
    const { env } = containers.find(({ name }) => name === "sandbox");
    const given = Object.entries(env).map(([name, value]) => [name.replace("REWARDLOOP_", "").toLowerCase(), value]);
    const { memory } = pods.find(({ metadata }) => metadata.labels.app === "sandbox").spec.containers[0].resources
      .limits;
    assert.ok(
      worstCaseMb(sandboxSettings.parse(Object.fromEntries(given))) < 1024 * Number(/^(\d+)Gi$/.exec(memory)[1]),
    );
  }
});

test("the images have the sandbox's usual packages", () => {
  const [, listed] = /^ARG SANDBOX_PACKAGES="(.*)"$/m.exec(readFileSync(join(ROOT, "Dockerfile"), "utf8"));
  assert.deepEqual(
    listed.split(" "),
    USUAL_PACKAGES.map((name) => `python3-${name}`),
  );
});

/** Runs the containers as processes. Only addresses, paths, and the choice of GPU and model are changed. */
async function startOnLoopback(t, all) {
  const containers = all.filter(({ image }) => imageOf(image));
  const [first, vllm, work] = [await freePorts(containers.length + 1), await mockVllm(t), scratch()];
  const urls = Object.fromEntries(containers.map(({ name }, index) => [name, `http://127.0.0.1:${first + index}`]));
  function addressOf(host, port) {
    if (port === "8000") return vllm.url;
    const own = containers.find(({ name }) => name === host);
    assert.equal(String(own?.port ?? defaultPort(host)), port, `${host}:${port} is no service`);
    // A service that the deployment leaves out is a port that nothing listens on.
    return urls[host] ?? `http://127.0.0.1:${first + containers.length}`;
  }
  const programs = { node: process.execPath, python: pythonWith("peft") };
  const local = (word) =>
    (programs[word] ?? String(word))
      .replace(/http:\/\/([\w.]+):(\d+)$/, (_, host, port) => addressOf(host, port))
      .replace(/^\/app\//, ROOT)
      .replace(/^\/config\//, `${ROOT}config/`)
      .replace(/^\/data\/data$/, `${ROOT}config/data`)
      .replace(/^\/data\//, `${work}/`)
      .replace("0.0.0.0", "127.0.0.1")
      .replace("--standalone", "--master-addr=127.0.0.1")
      .replace("per-node=gpu", "per-node=1")
      .replace(/^Qwen\/.*/, "starter");
  const started = containers.map(async ({ name, image, args, env: own, port, servicePort = port, checks, probes }) => {
    const { entrypoint, env: inherited } = imageOf(image);
    assert.deepEqual([Number(port), Number(servicePort)], Array(2).fill(name === "learner" ? 8106 : defaultPort(name)));
    const given = Object.entries({ ...inherited, ...own }).map(([key, value]) => [key, local(value)]);
    const env = { ...Object.fromEntries(given), ...PYTHON_PACKAGE, REWARDLOOP_PORT: new URL(urls[name]).port };
    const handle = start([...entrypoint.slice(entrypoint.indexOf("--") + 1), ...args].map(local), { env, cwd: work });
    t.after(() => handle.stop());
    await handle.printed(/is ready/, 180);
    for (const path of probes) assert.equal((await call(urls[name] + path)).status, 200, `${name}${path}`);
    for (const [program, ...words] of checks) execFileSync(local(program), words, { env });
  });
  await Promise.all(started);
  return { urls, vllm };
}

async function assertRewardsWork(urls) {
  const verifier = new VerifierClient({ url: urls.verifier, apiKey: KEY });
  const [[judged], [ran]] = await Promise.all([
    verifier.score("prm_head", [{ completion: "2*3=6", task: { numbers: [2, 3], target: 6 } }]),
    verifier.score("code_tests", [{ completion: "```python\nx = 1\n```", task: { tests: ["assert x == 1"] } }]),
  ]);
  assert.deepEqual([judged.steps?.length, ran.reward], [1, 1], JSON.stringify([judged, ran]));
}

for (const [name, { containers }, onGpu] of [
  ["Compose", composed()],
  ["Compose's GPU profile", composed("gpu.env"), true],
  ["the Kustomize base", base],
  ["the GPU overlay", gpu, true],
]) {
  test(`the services start as ${name} describes them, and work together`, async (t) => {
    const { urls, vllm } = await startOnLoopback(t, containers);
    assert.deepEqual(Object.keys(urls).sort(), [...SERVICE_NAMES, ...(onGpu ? ["learner"] : [])].sort());
    const trainer = new TrainerClient({ url: urls.trainer, apiKey: KEY });
    const set = { "eval.count": 0, "stages.rl.groups": 2, "lora.rank": 2 };
    const run = await finished(trainer, trainer.submit({ recipe: "quickstart", steps: 2, set }));
    assert.deepEqual([run.status, run.error, vllm.adapters.size > 0], ["completed", null, Boolean(onGpu)]);
    await assertRewardsWork(urls);
  });
}

for (const [name, { containers }] of [
  ["Compose's rewards profile", composed(undefined, "rewards")],
  ["the rewards overlay", rewards],
]) {
  test(`${name} has the reward services alone, and they work together`, async (t) => {
    const { urls } = await startOnLoopback(t, containers);
    assert.deepEqual(Object.keys(urls).sort(), ["judge", "sandbox", "verifier"]);
    await assertRewardsWork(urls);
  });
}
