import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { TrainerClient } from "rewardloop";
import { launchBrowser, MARKUP, openPage } from "../helpers/browsers.js";
import { launch, rewardloop, scratch, until, up } from "../helpers/processes.js";

const KEY = "open-sesame";
const runsDir = scratch();
const stack = await up(["--runs-dir", runsDir], { env: { REWARDLOOP_API_KEY: KEY } });
const trainer = new TrainerClient({ url: stack.urls.trainer, apiKey: KEY });
const browser = await launchBrowser();
after(() => Promise.all([browser.close(), stack.stop()]));

const visit = (t, suffix) => openPage(t, browser, stack.urls.trainer, suffix);

async function finishedRun(id) {
  await trainer.submit({ recipe: "quickstart", id, steps: 3, set: { "eval.count": 8, "stages.rl.groups": 2 } });
  await until(async () => (await trainer.run(id)).status === "completed", "the run");
}

test("it asks for the key, starts a run, follows it live, and cancels it", async (t) => {
  const page = await visit(t, "/");
  for (const key of ["wrong", KEY]) {
    await page.getByLabel("API key").fill(key);
    await page.getByRole("button", { name: "Continue" }).click();
    if (key !== KEY) await page.getByText("That key was refused").waitFor();
  }
  await page.getByText("No runs yet").waitFor();
  await page.getByLabel("Seed").fill("7");
  await page.getByRole("button", { name: "Start run" }).click();
  await page.locator("#groups details").first().waitFor();
  const [step, curve] = [
    () => page.locator("#step-name").textContent(),
    () =>
      page
        .locator("canvas")
        .first()
        .evaluate((canvas) => canvas.toDataURL()),
  ];
  const [firstStep, firstCurve] = [await step(), await curve()];
  await until(async () => (await step()) !== firstStep && (await curve()) !== firstCurve, "the page to move on");
  await page.getByRole("button", { name: "Cancel", exact: true }).click();
  await page.getByRole("button", { name: "Resume" }).waitFor();
  const [{ status, seed }] = await trainer.runs();
  assert.deepEqual([status, seed], ["cancelled", 7]);
});

test("an experiment is shown with its table and its plot, and its text stays text", async (t) => {
  const sets = [
    "eval.count=4",
    "stages.rl.groups=2",
    `experiment={claim: ${JSON.stringify(MARKUP)}, arms: {reuse: {}, plain: {stages.rl.replay.ratio: 0}}}`,
  ];
  const args = ["sweep", "replay", "--arms", "--out", join(runsDir, "<i>arms"), "--seeds", 2, "--steps", 1];
  const { code, stderr } = await rewardloop([...args, ...sets.flatMap((set) => ["--set", set])]);
  assert.equal(code, 0, stderr);
  const page = await visit(t, `/?key=${KEY}`);
  await page.getByRole("button", { name: "<i>arms" }).click();
  await page.getByText(`Claim: ${MARKUP}`).waitFor();
  assert.deepEqual(await page.locator("#experiment th:first-child").allTextContents(), [
    "",
    "reuse",
    "plain",
    "reuse less plain",
  ]);
  assert.ok(await page.locator("#experiment img").evaluate((image) => image.decode().then(() => image.naturalWidth)));
  assert.equal(await page.locator("body :is(script, i), #experiment b").count(), 0);
  assert.ok(await page.locator("#run").isHidden());
});

test("runs are compared, a step is chosen, and model text stays text", async (t) => {
  await finishedRun("other");
  const id = "<i>run & #1";
  await finishedRun(id);
  const log = join(runsDir, id, "rollouts.jsonl");
  const rollouts = readFileSync(log, "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  Object.assign(rollouts[0], { completion: MARKUP, reason: MARKUP, parts: { "<u>part": 0.25 }, task: { MARKUP } });
  const turns = [
    { role: "policy", text: "<python>1</python>" },
    { role: "inline", text: MARKUP },
    { role: "policy", text: "1" },
  ];
  Object.assign(rollouts[1], { turns, completion: turns.map(({ text }) => text).join("") });
  writeFileSync(log, rollouts.map((each) => `${JSON.stringify(each)}\n`).join(""));

  const metrics = join(runsDir, id, "metrics.jsonl");
  writeFileSync(metrics, readFileSync(metrics, "utf8").replace('"unscored":0', '"unscored":2'));

  const page = await visit(t, `/?key=${KEY}`);
  await page.getByText("step 3", { exact: true }).waitFor();
  assert.ok(!page.url().includes(KEY));
  assert.equal(await page.locator("#title").textContent(), id);
  assert.match(await page.locator("#held-out").textContent(), /pass@1[\d.]+ → [\d.]+.*95% interval/);
  await page.route("**/steps/1/rollouts", (route) => route.abort(), { times: 1 });
  await page.locator("#step").fill("1");
  await page.getByText("<u>part 0.25").waitFor();
  assert.deepEqual(
    await page.locator("#groups pre").allTextContents(),
    rollouts.slice(0, 16).map(({ completion }) => completion),
  );
  assert.equal(await page.locator(".verdict p").first().textContent(), MARKUP);
  assert.equal(await page.locator("body :is(img, script, u, i), pre :not(.turn)").count(), 0);
  assert.deepEqual(await page.locator("#groups .observation").allTextContents(), [MARKUP]);
  assert.equal(await page.title(), "rewardloop");

  assert.match(
    await page.locator("#health").textContent(),
    /sample \d+%.*Unscored rollouts in 1 of 3 steps, last in step 1/,
  );
  await page.getByLabel("Compare other").check();
  const reading = page.locator(".readings [title=other]").first();
  const last = JSON.parse(readFileSync(join(runsDir, "other/metrics.jsonl"), "utf8").trim().split("\n").at(-1));
  assert.equal(Number(await reading.textContent()), Number(last.reward_mean.toPrecision(3)));

  await page.setViewportSize({ width: 390, height: 800 });
  await until(() => page.evaluate(() => document.documentElement.scrollWidth <= 390), "the page to fit a phone", 5);
  await page.goto(`${stack.urls.trainer}/#run=gone`);
  await page.getByText("There is no such run").waitFor();
});

test("a reward is tried on pasted text", async (t) => {
  const page = await visit(t, `/?key=${KEY}`);
  await page.getByRole("button", { name: "Try a reward" }).click();
  await page.locator("#try select").selectOption("math");
  const attempts = [
    ["completion", "So \\boxed{3/8}", "correct · 1"],
    ["completion", `${MARKUP} \\boxed{2}`, "wrong · 0"],
    ["task", "{}", "task.answer is missing"],
    ["parameters", '{"extrct": 1}', "unknown key"],
    ["parameters", "{", "not JSON"],
  ];
  for (const [box, text, shown] of attempts) {
    await page.locator(`#try [name=${box}]`).fill(text);
    await page.getByRole("button", { name: "Score" }).click();
    await page.locator("#try-result").getByText(shown).waitFor({ timeout: 10_000 });
  }
  assert.equal(await page.locator("img").count(), 0);
});

test("a run that another command is training is followed too", async (t) => {
  const command = launch([
    "train",
    "quickstart",
    "--out",
    join(runsDir, "apart"),
    "--set",
    "eval.count=0",
    "--set",
    "stages.rl.groups=8",
  ]);
  t.after(() => command.stop());
  await command.printed(/Training quickstart/);
  const page = await visit(t, `/?key=${KEY}#run=apart`);
  await page
    .locator("#subtitle")
    .getByText(/running · [2-9] of 90/)
    .waitFor();
  await page.getByRole("button", { name: "Cancel", exact: true }).click();
  await page.getByText("another trainer is training").waitFor();
});
