import assert from "node:assert/strict";
import { after, test } from "node:test";
import { VerifierClient } from "rewardloop";
import { startLlamaServer } from "../../dist/peers/llama-server.js";
import { SMOLLM2_360M, smolLm2 } from "../../dist/peers/models.js";
import { metric } from "../helpers/http.js";
import { serve } from "../helpers/processes.js";

const DEADLINE = { timeout: 900_000 };
const llama = await startLlamaServer(2);
const sandbox = await serve("sandbox");
after(() => Promise.all([llama.stop(), sandbox.stop()]));

const prompt = "Ann has 3 bags of 8 apples. How many has she?";
const item = {
  prompt,
  completion: "The answer is 24.",
  task: { answer: "24", baseline: "She has 11.", criteria: ["It says 24"] },
};
const CASES = [
  ["judge_answer", item],
  ["judge_criteria", item],
  ["judge_pairwise", item],
  [{ name: "judge_rubric", rubric: "1 if it is right." }, item],
  ["judge_qa", { ...item, completion: "<think><ask>How many in all?</ask><reflect>3 × 8 = 24.</reflect></think>24" }],
  [
    "fallback",
    {
      prompt,
      completion: "\\boxed{\\text{they are parallel lines}}",
      task: { answer: "\\text{the two lines never meet}" },
    },
  ],
];
const STEP_CASES = [false, true].map((grounded) => [{ name: "prm_generative", max_tokens: 16, grounded }, item]);

async function resultsWith(t, flags) {
  const judge = await serve("judge", ["--sandbox-url", sandbox.url, ...flags]);
  const front = await serve("verifier", ["--judge-url", judge.url]);
  t.after(() => Promise.all([judge.stop(), front.stop()]));
  const verifier = new VerifierClient({ ...front, timeoutSeconds: 600 });
  const results = await Promise.all(
    [...CASES, ...STEP_CASES].map(async ([reward, judged]) => (await verifier.score(reward, [judged]))[0]),
  );
  assert.equal(results[CASES.length - 1].decided_by, "judge");
  assert.ok((await metric(judge.url, "rewardloop_judge_tokens_total", "completion")) > 0);
  t.diagnostic(JSON.stringify(results.map(({ reward, error }) => reward ?? error.message)));
  return results;
}

test("every reward that takes an endpoint runs on llama.cpp's server", DEADLINE, async (t) => {
  const results = await resultsWith(t, [
    "--judge-endpoint",
    llama.url,
    "--judge-request",
    '{"max_tokens": 160}',
    "--judge-timeout-seconds",
    600,
  ]);
  for (const result of results.slice(0, CASES.length)) assert.ok(result.answered, JSON.stringify(result));
  // No schema holds so small a model to the score tag, and a reply without one must not become a score.
  for (const result of results.slice(CASES.length))
    assert.ok(result.steps ?? result.error.code === "unreadable_verdict", JSON.stringify(result));
});

test("and with the same model as the local judge", DEADLINE, async (t) => {
  for (const result of await resultsWith(t, ["--judge-model", smolLm2(SMOLLM2_360M)]))
    assert.ok(result.answered, JSON.stringify(result));
});
