import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { JudgeClient, TrainerClient, VerifierClient } from "rewardloop";
import { parse } from "yaml";
import { smolLm2 } from "../../dist/peers/models.js";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { assertClose } from "../helpers/data.js";
import { metric } from "../helpers/http.js";
import { ROOT, scratch, serve, up } from "../helpers/processes.js";
import { finished } from "../helpers/runs.js";

const [folder, runs] = [smolLm2(), scratch()];
const stack = await up(["--judge-model", folder, "--models-dir", folder, "--runs-dir", runs]);
after(() => stack.stop());
const verifier = new VerifierClient({ url: stack.urls.verifier });

const prompt = "Ann has 3 bags of 8 apples, and eats 2. How many are left?";
const steps = ["She has 3 × 8 = 24 apples.", "After eating 2 she has 24 - 2 = 21.", "The answer is 21."];
const item = { prompt, completion: steps.join("\n\n"), task: {} };
const theirs = (request) => askPeer(pythonWith("peft"), "step_scores.py", request);

test("marker scores on SmolLM2 match transformers", async () => {
  const { system } = parse(readFileSync(join(ROOT, "prompts/prm_marker.yaml"), "utf8"));
  const expected = theirs({
    folder,
    head: false,
    opening: [{ role: "system", content: system }],
    steps: steps.with(0, `${prompt}\n\n${steps[0]}`),
  });
  assertClose((await verifier.score("prm_marker", [item]))[0].steps, expected, 1e-3);
});

test("the bundled head's scores match transformers", async () => {
  const lines = ["3+8=11", "11*11=35", "<answer>(3+8)*11</answer>"];
  const [ours] = await verifier.score("prm_head", [
    { completion: lines.join("\n"), task: { numbers: [3, 8, 11], target: 35 } },
  ]);
  assertClose(
    ours.steps,
    theirs({
      folder: join(ROOT, "models/countdown-prm"),
      head: true,
      opening: [],
      steps: lines.with(0, `3 8 11 -> 35\n${lines[0]}`),
    }),
    1e-3,
  );
});

test("SmolLM2 gives each judged reward a valid verdict", async () => {
  const pairs =
    "<think><ask>How many apples in all?</ask><reflect>3 × 8 = 24.</reflect><ask>And then?</ask><reflect>22.</reflect></think>";
  const cases = [
    ["judge_qa", { ...item, completion: pairs }, 4],
    [{ name: "judge_rubric", rubric: "5 if the arithmetic is right.", scale: [1, 5] }, item, 4],
    [{ name: "prm_generative", max_tokens: 24 }, item, 2],
    [{ name: "prm_generative", max_tokens: 24, grounded: true }, item, 2],
  ];
  for (const [reward, judged, levels] of cases) {
    const [result] = await verifier.score(reward, [judged]);
    assert.ok(result.answered && Number.isInteger(result.reward * levels), JSON.stringify(result));
  }
  assert.equal(await metric(stack.urls.judge, "rewardloop_judge_verdicts_total", '"read"'), 8);
});

test("a head trained over SmolLM2 with LoRA scores steps from its folder as it did in its run", async (t) => {
  const path = join(runs, "labels.jsonl");
  writeFileSync(path, JSON.stringify({ problem: prompt, steps, label: 1 }));
  const trainer = new TrainerClient({ url: stack.urls.trainer });
  const stages = [{ type: "prm", steps: 12, batch_size: 1, optimizer: { learning_rate: 0.001 } }];
  const recipe = { model: folder, lora: { rank: 4 }, tasks: { path, held_out_share: 0 }, eval: { count: 0 }, stages };
  const { weights_version, error } = await finished(trainer, trainer.submit({ recipe, id: "prm" }));
  const service = await serve("judge", ["--prm-model", join(runs, "prm", "model")]);
  t.after(() => service.stop());
  const [[pulled], [loaded]] = [
    await verifier.score({ name: "prm_head", weights_version }, [item]),
    await new JudgeClient(service).score("prm_head", [item]),
  ];
  assert.deepEqual([error, pulled.first_wrong_step], [null, 1]);
  assertClose(loaded.steps, pulled.steps, 1e-3);
});
