import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { SandboxClient, TrainerClient } from "rewardloop";
import { prometheusProgram } from "../../dist/peers/programs.js";
import { call } from "../helpers/http.js";
import { freePorts, ROOT, scratch, until, up } from "../helpers/processes.js";

const MONITORING = join(ROOT, "monitoring");
const DASHBOARDS = join(MONITORING, "grafana/dashboards");

function promtool(args, input) {
  const { status, stdout, stderr } = spawnSync(prometheusProgram("promtool"), args, { cwd: MONITORING, input });
  assert.equal(status, 0, `${stdout}${stderr}`);
}

/** The project's own config, on the stack's ports and scraping faster. */
async function startPrometheus(t, stack) {
  const folder = scratch();
  const shift = Number(new URL(stack.urls.trainer).port) - 8100;
  const config = readFileSync(join(MONITORING, "prometheus.yml"), "utf8")
    .replace(/:(810\d)/g, (_, port) => `:${Number(port) + shift}`)
    .replace("scrape_interval: 5s", "scrape_interval: 1s");
  writeFileSync(join(folder, "prometheus.yml"), config);
  copyFileSync(join(MONITORING, "alerts.yml"), join(folder, "alerts.yml"));
  const address = `127.0.0.1:${await freePorts(1)}`;
  const args = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", `--web.listen-address=${address}`];
  const child = spawn(prometheusProgram("prometheus"), args, { cwd: folder, stdio: "ignore" });
  t.after(() => Promise.all([once(child, "exit"), child.kill()]));
  await until(async () => (await call(`http://${address}/-/ready`).catch(() => ({}))).status === 200, "Prometheus");
  return async (query) => {
    const { json } = await call(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`);
    assert.equal(json.status, "success", `${query}: ${json.error}`);
    return json.data.result.map(({ value }) => Number(value[1])).filter(Number.isFinite);
  };
}

test("promtool passes the config, and the rules with their tests", () => {
  promtool(["check", "config", "prometheus.yml"]);
  promtool(["test", "rules", "alerts.test.yml"]);
});

test("Prometheus scrapes a stack during a run, and every dashboard query returns data", async (t) => {
  const stack = await up();
  t.after(() => stack.stop());
  const query = await startPrometheus(t, stack);
  const set = { "eval.count": 0, "stages.rl.groups": 8, "stages.rl.steps": 5000 };
  const trainer = new TrainerClient({ url: stack.urls.trainer });
  let run = await trainer.submit({ recipe: "quickstart", set });
  const sandbox = new SandboxClient({ url: stack.urls.sandbox });
  await until(async () => {
    await sandbox.run({ code: "import time; time.sleep(0.2)" });
    const [scrapes] = await query(
      "min(count_over_time(rewardloop_build_info[1m])) and count(rewardloop_build_info) == 6",
    );
    return scrapes >= 6 && (await query("rate(rewardloop_rewards_total[1m]) > 0")).length > 0;
  }, "several scrapes of every service");

  const values = {};
  for (const file of readdirSync(DASHBOARDS).filter((name) => name !== "curricula.json")) {
    for (const { title, targets } of JSON.parse(readFileSync(join(DASHBOARDS, file))).panels) {
      for (const { expr } of targets) {
        values[title] = await query(expr.replaceAll("$__rate_interval", "1m"));
        assert.ok(values[title].length > 0, `${file}: "${title}" has no data from ${expr}`);
      }
    }
  }
  assert.deepEqual(
    [values["Services up"], values.Unscored, values["Mean batch size"].map(Math.round)],
    [[6], [0], [64, 64]],
  );
  assert.ok(values["Mean reward"][0] > 0.1 && values["Mean reward"][0] < 1);
  assert.ok(Math.max(...values["Weights version"]) > 0);

  // The rules' own tests invent their series, so these check that the real ones have the same names.
  for (const name of new Set(readFileSync(join(MONITORING, "alerts.yml"), "utf8").match(/rewardloop_\w+/g)))
    assert.ok((await query(name)).length > 0, `an alert reads ${name}, which no service exports`);

  // Only one curriculum runs at a time, so each panel must have data during one or the other.
  let blank = JSON.parse(readFileSync(join(DASHBOARDS, "curricula.json"))).panels.flatMap(({ targets }) =>
    targets.map(({ expr }) => expr),
  );
  const curricula = [
    [{ recipe: "self-play-predictor", set }, "predictor_error"],
    [
      {
        recipe: "conjecturer",
        set: { "eval.count": 0, "stages.low.steps": 1, "stages.high.steps": 1, "stages.self_play.steps": 5000 },
      },
      "tier_size",
    ],
  ];
  for (const [submission, sign] of curricula) {
    await trainer.cancel(run.id);
    run = await trainer.submit(submission);
    await until(async () => (await query(`rewardloop_trainer_${sign}`)).length > 0, sign);
    const found = await Promise.all(blank.map(query));
    blank = blank.filter((_, index) => found[index].length === 0);
  }
  assert.deepEqual(blank, []);
  for (const url of Object.values(stack.urls)) promtool(["check", "metrics"], (await call(`${url}/metrics`)).text);
});
