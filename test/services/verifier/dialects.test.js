import assert from "node:assert/strict";
import { after, test } from "node:test";
import { withoutPrompt } from "../../../dist/services/verifier/dialects/completion.js";
import { fc } from "../../helpers/data.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { serve } from "../../helpers/processes.js";

const { url, stop } = await serve("verifier", ["--gym-reward", "math"]);
after(() => stop());
const PROMPT = "<|im_start|>user\nWhat is 2+3? Answer as in \\boxed{5}.<|im_end|>\n<|im_start|>assistant\n";
const batch = (query, labels = query.map(() => "5")) => ({ query, labels, prompts: query.map(() => PROMPT) });

test("OpenRLHF gets floats, empty batches, and any kind of label", async () => {
  const { text } = await call(`${url}/openrlhf/math`, batch([`${PROMPT}#### 5<|im_end|>`, `${PROMPT}\\boxed{6}`]));
  assert.equal(
    text,
    '{"rewards":[1.0,0.0],"scores":[1.0,0.0],"extra_logs":{"answered":[1.0,1.0],"unscored":[0.0,0.0]}}',
  );
  assert.deepEqual((await call(`${url}/openrlhf/math`, batch([]))).json.rewards, []);
  const labels = [5, { answer: 5 }, '{"ground_truth": "5"}', "2 + 3\n#### 5"];
  const { json } = await call(`${url}/openrlhf/math`, batch(Array(4).fill(`${PROMPT}\\boxed{5}`), labels));
  assert.deepEqual(json.rewards, [1, 1, 1, 1]);
  assertError(await call(`${url}/openrlhf/math`, batch(["a"], [])), 400, "invalid_request", /equally long/);
  assertError(await call(`${url}/openrlhf/maths`, batch([])), 400, "unknown_reward", /choose from/);
});

test("the prompt's example earns nothing, however decoding changed the prompt", async () => {
  const decoded = [
    PROMPT,
    `\uFFFD${PROMPT.slice(20)}`,
    `<s> ${PROMPT.replaceAll("|>", "|> ")}`,
    PROMPT.replace("What", "<unk>"),
  ];
  for (const [completion, reward] of Object.entries({ "": 0, "No idea": 0, "\\boxed{5}": 1 })) {
    const { json } = await call(`${url}/openrlhf/math`, batch(decoded.map((prompt) => prompt + completion)));
    assert.deepEqual([json.rewards, json.extra_logs.unscored], [Array(4).fill(reward), Array(4).fill(0)]);
  }
  assert.deepEqual((await call(`${url}/openrlhf/math`, batch(["\\boxed{5}"]))).json.extra_logs.unscored, [1]);
});

test("a prompt cut anywhere on the left is removed whole", () => {
  const text = fc.string({ unit: fc.constantFrom(..."abc \n") });
  fc.assert(
    fc.property(text, text, text, (lost, kept, completion) => {
      const ending = `${kept}0123456789 abcdefghijklmnopqrstuvwxyz`;
      assert.equal(withoutPrompt(ending + completion, `!${lost}${ending}`), completion);
    }),
  );
});

test("slime gets a bare float", async () => {
  const prompt = [{ role: "user", content: "Make 6" }];
  const sample = { prompt, response: "<answer>2 * 3</answer><|im_end|>", label: '{"nums": [2, 3], "target": 6}' };
  const { text, headers } = await call(`${url}/slime/countdown`, sample);
  assert.deepEqual([text, headers.get("content-type").split(";")[0]], ["1.0", "application/json"]);
});

test("an unscored item follows the setting and is counted, and a key in the URL is not logged", async (t) => {
  const env = { REWARDLOOP_API_KEY: "open-sesame" };
  const services = await Promise.all(
    ["-1e-7", "error"].map((value) => serve("verifier", [`--unscored-reward=${value}`], { env })),
  );
  t.after(() => Promise.all(services.map((service) => service.stop())));
  const sample = { response: "\\boxed{5}", label: null };
  const [given, refused] = await Promise.all(
    services.map(({ url }) => call(`${url}/slime/math?key=open-sesame`, sample)),
  );
  assert.equal(given.text, "-1e-7");
  assertError(refused, 502, "invalid_task", /answer is missing/);
  assert.equal((await call(`${url}/slime/math`, sample)).text, "0.0");
  for (const service of services) {
    assert.equal((await call(`${service.url}/slime/math`, sample)).status, 401);
    const headers = { authorization: "Bearer open-sesame" };
    assert.equal(await metric(service.url, "rewardloop_dialect_unscored_total", "slime", headers), 1);
    await service.printed(/"status":401/);
    assert.doesNotMatch(service.stderr, /open-sesame/);
  }
});

test("a job whose items are mostly unscored is stopped with the cause, and one bad task stops nothing", async () => {
  const send = (count, label) =>
    call(
      `${url}/openrlhf/countdown_ast`,
      batch(Array(count).fill(`${PROMPT}<answer>6</answer>`), Array(count).fill(label)),
    );
  assert.equal((await send(63, "")).status, 200);
  assertError(await send(1, ""), 502, "too_many_unscored", /64 of the last 64.*task\.numbers is missing/);
  assert.equal((await send(100, { numbers: [6], target: 6 })).status, 200);
  assert.equal((await send(16, "")).status, 200);
});

test("each dialect grades the reply alone, in a block that the prompt opened too", async () => {
  const prompt = `${PROMPT}<think>\n`;
  const responses = ["So \\boxed{5}, or", "\\boxed{6}</think>\\boxed{5}<|im_end|>\\boxed{7}"];
  const body = { query: responses.map((text) => prompt + text), prompts: [prompt, prompt], labels: [5, 5] };
  assert.deepEqual((await call(`${url}/openrlhf/math`, body)).json.rewards, [0, 1]);
  for (const [reward, response] of responses.entries())
    assert.equal((await call(`${url}/slime/math`, { prompt, response, label: 5 })).json, reward);
  const output = [{ type: "reasoning", summary: [{ text: "\\boxed{5}" }] }];
  const { json } = await call(`${url}/verify`, { responses_create_params: {}, response: { output }, answer: 5 });
  assert.deepEqual([json.reward, /never left its reasoning/.test(json.reason)], [0, true]);
  assert.equal((await call(`${url}/slime/math`, { response: "\\boxed{True}", label: true })).json, 1);
});

test("NeMo Gym gets its request back with the result, and a tool's output earns nothing", async () => {
  const verify = async (output, task = { expected_answer: "5" }) => {
    const request = { responses_create_params: { input: "What is 2+3?" }, response: { id: "r", output }, ...task };
    return { request, reply: (await call(`${url}/verify`, request)).json };
  };
  const said = { type: "message", role: "assistant", content: [{ text: "\\boxed{5}" }], generation_token_ids: [7] };
  const { request, reply } = await verify([{ type: "reasoning", summary: [{ text: "Hm" }] }, said]);
  assert.deepEqual(reply, { ...request, reward: 1, reward_components: { answer: 1 }, correct: true });
  assert.equal((await verify([{ type: "function_call_output", output: "\\boxed{5}" }])).reply.reward, 0);
  const failed = (await verify([said], {})).reply;
  assert.equal(failed._ng_failure_class, "unscored");
  assert.equal((await call(`${url}/verify`, { ...failed, answer: 5 })).json._ng_failure_class, undefined);
  assert.deepEqual((await call(`${url}/seed_session`, request)).json, {});
  assert.equal((await call(`${url}/reverify_mode`)).json, "stateless");
  const { json } = await call(`${url}/aggregate_metrics`, { verify_responses: [reply, failed] });
  assert.deepEqual(json.key_metrics, { "mean/reward": 1, "mean/correct": 1 });
});
