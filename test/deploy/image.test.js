import assert from "node:assert/strict";
import { chmodSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SandboxClient, TrainerClient, VerifierClient } from "rewardloop";
import { processTree } from "../../dist/peers/process-table.js";
import { requireDebianPrograms } from "../../dist/peers/programs.js";
import { standInBase } from "../../dist/peers/stand-in-base.js";
import { USUAL_PACKAGES } from "../../dist/shared/util/sandbox-packages.js";
import { metric } from "../helpers/http.js";
import { freePorts, ROOT, scratch, start } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const apiKey = "image-key";
const store = scratch();
const BUILDAH = ["buildah", "--storage-driver", "vfs", "--root", join(store, "root"), "--runroot", join(store, "run")];
const env = { BUILDAH_ISOLATION: "chroot" };

async function buildah(...words) {
  const { code, stdout, stderr } = await start([...BUILDAH, ...words], { env }).done;
  assert.equal(code, 0, (stdout + stderr).slice(-6000));
  return stdout.trim();
}

async function buildImage() {
  requireDebianPrograms("buildah");
  const base = await buildah("from", "scratch");
  await buildah("copy", base, standInBase(), "/");
  await buildah("config", "--env", "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", base);
  const [, name] = /^FROM (\S+) AS cpu$/m.exec(readFileSync(join(ROOT, "Dockerfile"), "utf8"));
  await buildah("commit", "--rm", base, name);
  await buildah("build", "--pull-never", "--format", "docker", "--target", "cpu", "--tag", "rewardloop:cpu", ROOT);
}

function ownConfig() {
  const folder = scratch();
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "rewards.yaml"), "modules: [shout.mjs]\n");
  writeFileSync(
    join(folder, "shout.mjs"),
    'export default { name: "shout", score: ({ completion }) => Number(completion === completion.toUpperCase()) };',
  );
  return folder;
}

test("the cpu image builds, and its services run as its own user, grade code and train", {
  timeout: 3_600_000,
}, async (t) => {
  await buildImage();
  const { Entrypoint, Cmd } = JSON.parse(await buildah("inspect", "rewardloop:cpu")).Docker.config;
  const container = await buildah("from", "--pull-never", "rewardloop:cpu");
  const port = await freePorts();
  // It shares this machine's network, so it is kept to loopback.
  const settings = { HOST: "127.0.0.1", API_KEY: apiKey, CONFIG: "/config/rewards.yaml", JOURNAL_DIR: "/data/journal" };
  const variables = Object.entries(settings).flatMap(([name, value]) => ["--env", `REWARDLOOP_${name}=${value}`]);
  const options = [...variables, "--volume", `${ownConfig()}:/config:ro`, container];
  const stack = start([...BUILDAH, "run", ...options, "--", ...Entrypoint, ...Cmd, "--base-port", port], { env });
  await stack.printed(/Serving\./, 180);

  const inImage = processTree(stack.child.pid).filter(({ pid }) =>
    readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("/app/dist"),
  );
  const nodes = inImage.filter(({ pid }) => readlinkSync(`/proc/${pid}/exe`).endsWith("/node"));
  // buildah would kill tini outright, and leave the services running.
  t.after(() => Promise.all([process.kill(nodes[0].pid), stack.done]));
  const userOf = ({ pid }) => /^Uid:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1];
  // The supervisor and its six services.
  assert.deepEqual(nodes.map(userOf), Array(7).fill("1000"));

  const at = (offset) => ({ url: `http://127.0.0.1:${port + offset}`, apiKey });
  const [trainer, verifier, sandbox] = [new TrainerClient(at(0)), new VerifierClient(at(3)), new SandboxClient(at(5))];
  assert.equal((await sandbox.isolation()).isolated, true);
  const importing = (module) => ({
    completion: `\`\`\`python\nimport ${module}\nimport numpy\ndef total(xs): return int(numpy.sum(xs))\n\`\`\``,
    task: { tests: ["assert total([1, 2]) == 3"] },
  });
  const modules = [...USUAL_PACKAGES.map((name) => name.replace("-", "_")), "torch"];
  const results = await verifier.score("code_tests", modules.map(importing));
  assert.deepEqual(
    results.map(({ reward }) => reward),
    [...USUAL_PACKAGES.map(() => 1), 0],
    JSON.stringify(results),
  );
  const key = { authorization: `Bearer ${apiKey}` };
  assert.equal(await metric(at(5).url, "rewardloop_sandbox_missing_packages_total", 'package="torch"', key), 1);
  assert.equal((await verifier.score("shout", [{ completion: "YES", task: {} }]))[0].reward, 1);

  const set = { "stages.rl.steps": 18, "stages.rl.groups": 16, "eval.count": 256, "eval.samples": 4 };
  const run = await finished(trainer, trainer.submit({ recipe: "quickstart", set }));
  assert.deepEqual([run.status, run.error], ["completed", null]);
  t.diagnostic(JSON.stringify(run.eval.change.reward_mean));
  assert.ok(run.eval.change.reward_mean.low > 0, JSON.stringify(run.eval));
});
