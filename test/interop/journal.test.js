import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { launchBrowser, MARKUP, openPage } from "../helpers/browsers.js";
import { assertClose } from "../helpers/data.js";
import { journalled, linesIn, range, sum } from "../helpers/journals.js";
import { ROOT, rewardloop, scratch, serve, until } from "../helpers/processes.js";

const KEY = "open-sesame";
const browser = await launchBrowser();
after(() => browser.close());

function trainWithTrl(url) {
  const rows = range(4).map((index) => {
    const [nums, target] = [[3, 8, 11 + index], 35 + index];
    return { prompt: `<|user|>${nums.join(" ")} -> ${target}<|end|><|assistant|>`, nums, target };
  });
  Object.assign(process.env, { PYTHONPATH: join(ROOT, "python/src"), REWARDLOOP_API_KEY: KEY });
  const request = { url, model: join(ROOT, "models/starter"), rows, steps: 4, run_name: "grpo-countdown" };
  const { logs } = askPeer(pythonWith("trl"), "trl_grpo.py", request);
  return logs.slice(0, 4).reduce((total, log) => total + log["rewards/countdown/mean"] / 4, 0);
}

/** The format is worth more than the answer, and one reply has found that out. */
async function scoreHackedJob(url) {
  const reward = { name: "sum", terms: [{ reward: "math" }, { reward: "format", weight: 2 }] };
  const honest = range(200).map((number) => ({ ...sum(number), completion: `<think>Add.</think>\\boxed{${number}}` }));
  const hacks = range(12, 500).map((number) => ({
    prompt: `${number} ${MARKUP}`,
    completion: `<think></think>${MARKUP} \\boxed{0}`,
    task: { answer: String(number), data_source: MARKUP },
  }));
  const items = [...honest.slice(0, 90), ...hacks, ...honest.slice(90), { completion: "\ud800 no task" }];
  await new VerifierClient({ url, apiKey: KEY, job: MARKUP }).score(reward, items);
}

test("the page tells a TRL job from a hacked one, puts the hack first, and keeps markup as text", async (t) => {
  const { url, folder } = await journalled(t, { env: { REWARDLOOP_API_KEY: KEY } });
  const trlMean = trainWithTrl(url);
  await scoreHackedJob(url);

  const page = await openPage(t, browser, url, "/");
  await page.getByLabel("API key").fill(KEY);
  await page.getByRole("button", { name: "Continue" }).click();
  await page.getByText("213 items, from").waitFor();
  assert.deepEqual(await page.locator("#jobs b").allTextContents(), [MARKUP, "grpo-countdown"]);
  const findings = page.locator(".finding");
  assert.match(await findings.nth(0).textContent(), /^12 wrong answers earned/);
  assert.match(await findings.nth(1).textContent(), /^One reply was paid on 12 different tasks, and was wrong on 12/);
  assert.ok((await findings.nth(1).locator(".rollout pre").textContent()).includes(MARKUP));

  const rollouts = page.locator("#rollouts section");
  const untilShown = (count) => until(async () => (await rollouts.count()) === count, `${count} rollouts`);
  await untilShown(25);
  await page.getByRole("button", { name: "Older" }).click();
  await untilShown(50);
  await findings.nth(1).getByRole("button", { name: "Show them" }).click();
  await untilShown(12);
  await rollouts.first().locator("summary").click();
  assert.equal(await page.locator("main img, main script, aside img, b b").count(), 0);
  assert.equal(await page.title(), "rewardloop journal");
  await page.getByTitle("Remove this filter").click();
  await page.getByLabel("Verdict").selectOption("unscored");
  await untilShown(1);
  await page.locator("#reasons button").first().click();
  await untilShown(12);
  await page.getByLabel("Text").fill("507");
  await page.getByLabel("Text").press("Enter");
  await untilShown(1);

  await page.getByRole("button", { name: /grpo-countdown/ }).click();
  await page.getByText("64 items, from").waitFor();
  await untilShown(25);
  const [, items, mean] = await page.locator("#sources td").allTextContents();
  assert.deepEqual([items, Number(mean)], ["64", Number(trlMean.toPrecision(3))]);
  assert.ok(!(await page.locator("main").textContent()).includes("onerror"));
  assert.equal(await page.locator("#charts canvas").count(), 5);

  await t.test("pandas and DuckDB read its files", () => {
    for (const jobs of Object.values(askPeer(pythonWith("journal"), "read_journal.py", folder))) {
      assert.deepEqual([jobs["grpo-countdown"][0], jobs[MARKUP][0]], [64, 213]);
      assertClose(jobs["grpo-countdown"][1], trlMean, 1e-6);
      assertClose(jobs[MARKUP][1], (200 * 3 + 12 * 2) / 212, 1e-9);
    }
  });
});

test("with the journal off, the page says how to turn it on", async (t) => {
  const { url, stop } = await serve("verifier");
  t.after(() => stop());
  await (await openPage(t, browser, url, "/")).getByText("--journal-dir FOLDER").waitFor();
});

test("killed under load, it has lost nothing that it answered two seconds before", async (t) => {
  const killed = await journalled(t);
  const answered = [];
  for (const end = Date.now() + 5000; Date.now() < end; ) {
    await killed.score(
      "job",
      range(200, 200 * answered.length).map((number) => sum(number)),
    );
    answered.push(Date.now());
  }
  const due = 200 * answered.filter((time) => time < Date.now() - 2000).length;
  await killed.stop("SIGKILL");
  const { get } = await journalled(t, { folder: killed.folder });
  const { jobs } = await until(async () => get("jobs").then((list) => !list.catching_up && list), "it to be read");
  assert.ok(due > 0 && jobs[0].items >= due, `${jobs[0].items} of ${due}`);
});

test("a run of the trainer is kept under its id", async () => {
  const [folder, out] = [scratch(), join(scratch(), "my-run")];
  const sets = ["eval.count=0", "stages.rl.groups=2"].flatMap((each) => ["--set", each]);
  const { code, stderr } = await rewardloop([
    "train",
    "quickstart",
    "--steps",
    2,
    ...sets,
    "--out",
    out,
    "--journal-dir",
    folder,
  ]);
  assert.equal(code, 0, stderr);
  const jobs = linesIn(folder).map((line) => JSON.parse(line).job);
  assert.ok(jobs.filter((job) => job === "my-run").length >= 32, String([...new Set(jobs)]));
});

test("audit runs a code set's bare solutions, and is not misled by a prompt of imports", async () => {
  const row = (value, body, test = `def check(candidate):\n    assert candidate() == ${value}`) => ({
    prompt: "import math\n",
    entry_point: "solve",
    test,
    canonical_solution: `def solve():\n    return ${body}`,
  });
  const rows = [row(1, 1), row(2, 3), row(1, "2 - 1")];
  const path = join(scratch(), "code.jsonl");
  writeFileSync(path, rows.map((each) => JSON.stringify(each)).join("\n"));
  const { stdout } = await rewardloop(["audit", path, "--reward", "code_tests", "--json"]);
  assert.deepEqual(
    JSON.parse(stdout).flagged.map(({ row, fault }) => `${row} ${fault}`),
    ["2 solution_fails", "3 duplicate"],
  );
});
