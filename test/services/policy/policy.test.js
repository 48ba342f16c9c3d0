import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { PolicyClient, ReferenceClient } from "rewardloop";
import { readModel } from "../../../dist/peers/models.js";
import { encodeSafetensors } from "../../../dist/shared/model/storage/safetensors.js";
import { assertClose, tinyModel } from "../../helpers/data.js";
import { engineFor } from "../../helpers/engines.js";
import { assertError, call, metric, mockServer } from "../../helpers/http.js";
import { ROOT, rewardloop, serve, until } from "../../helpers/processes.js";

const services = await Promise.all([serve("policy", ["--max-queued-requests", 1]), serve("reference")]);
after(() => Promise.all(services.map((service) => service.stop())));
const [policy, reference] = [new PolicyClient(services[0]), new ReferenceClient(services[1])];
const { tokenizer } = await readModel(join(ROOT, "models/starter"));
const PROMPT = "<|user|>3 8 11 5 -> 40<|end|><|assistant|>";
const sample = async (request, client = policy) =>
  (
    await client.complete({
      prompt: PROMPT,
      max_tokens: 64,
      seed: 1,
      logprobs: 0,
      return_token_ids: true,
      cache_salt: randomUUID(),
      ...request,
    })
  ).choices;
const sequencesOf = (choices) =>
  choices.map(({ prompt_token_ids, token_ids }) => ({
    token_ids: [...prompt_token_ids, ...token_ids],
    start: prompt_token_ids.length,
  }));
const logprobsOf = (choices) => choices.map(({ logprobs }) => logprobs.token_logprobs);
/** Nearly uniform tokens for thousands of steps: far more work than any test waits for. */
const ENDLESS = { prompt: PROMPT, n: 1000, max_tokens: 4000, temperature: 100 };

test("a reply has OpenAI's shape, and its text, ids and logprobs line up", async () => {
  const reply = await policy.complete({
    model: "starter",
    prompt: PROMPT,
    max_tokens: 64,
    temperature: 0,
    logprobs: 2,
    return_token_ids: true,
    stream: false,
    stop: null,
  });
  const [{ text, token_ids, logprobs, finish_reason, stop_reason, prompt_token_ids }] = reply.choices;
  assert.match(text, /^<think>.*<\/think><answer>.*<\/answer>$/s);
  assert.deepEqual(
    [reply.object, reply.model, finish_reason, stop_reason],
    ["text_completion", "starter", "stop", null],
  );
  assert.equal(logprobs.tokens.join(""), `${text}<|end|>`);
  assert.equal(tokenizer.decode(token_ids, true), text);
  assert.equal(reply.usage.total_tokens, prompt_token_ids.length + token_ids.length);
  for (const [position, token] of logprobs.tokens.slice(0, -1).entries()) {
    assert.ok(text.startsWith(token, logprobs.text_offset[position]));
    const top = Object.values(logprobs.top_logprobs[position]);
    assert.deepEqual([top.length, Math.max(...top)], [2, logprobs.token_logprobs[position]]);
  }
  assert.equal((await call(`${policy.url}/v1/models`)).json.data[0].max_model_len, 4096);
});

test("text and id prompts agree, and choices come prompt by prompt", async () => {
  const prompts = [PROMPT, "<|user|>2 9 -> 18<|end|><|assistant|>"];
  const ids = prompts.map((prompt) => tokenizer.encode(prompt, true));
  const choices = await sample({ prompt: prompts, n: 3 });
  assert.deepEqual(
    choices.map(({ index, prompt_token_ids }) => [index, prompt_token_ids]),
    [0, 1, 2, 3, 4, 5].map((index) => [index, ids[Math.floor(index / 3)]]),
  );
  assert.deepEqual(await sample({ prompt: ids, n: 3 }), choices);
  assert.deepEqual((await sample({ prompt: ids[0] }))[0].token_ids, choices[0].token_ids);
});

test("a seed repeats, other seeds and no seed vary, and cut-offs narrow", async () => {
  const texts = async (request) => (await sample({ n: 16, ...request })).map(({ text }) => text);
  assert.deepEqual(await texts({}), await texts({}));
  assert.ok(new Set(await texts({})).size > 2);
  assert.notDeepEqual(await texts({}), await texts({ seed: 2 }));
  assert.notDeepEqual(await texts({ seed: null }), await texts({ seed: null }));
  const greedy = await texts({ temperature: 0 });
  for (const narrow of [{ top_k: 1 }, { top_p: 1e-6 }]) assert.deepEqual(await texts(narrow), greedy);
});

test("a stop string cuts the text but keeps its tokens", async () => {
  const [whole] = await sample({ temperature: 0 });
  const newline = whole.text.indexOf("\n");
  const stop = whole.text.slice(newline - 2, newline + 1);
  const [cut] = await sample({ temperature: 0, stop: ["never", stop] });
  assert.deepEqual([cut.text, cut.finish_reason, cut.stop_reason], [whole.text.slice(0, newline - 2), "stop", stop]);
  assert.equal(tokenizer.decode(cut.token_ids, true), whole.text.slice(0, newline + 1));
  assert.equal(
    (await sample({ temperature: 0, stop, include_stop_str_in_output: true }))[0].text,
    whole.text.slice(0, newline + 1),
  );
  // This one ends inside the single token </think>.
  assert.equal((await sample({ temperature: 0, stop: "</th" }))[0].text, whole.text.split("</think>")[0]);
  const [byToken] = await sample({ temperature: 0, stop_token_ids: [10] });
  assert.deepEqual([byToken.text, byToken.stop_reason], [whole.text.slice(0, newline), 10]);
  const [short] = await sample({ max_tokens: 3 });
  assert.deepEqual([short.token_ids.length, short.finish_reason], [3, "length"]);
});

test("a stop string is sought in the text as it is returned, or is a whole special token", async () => {
  const greedy = async (request) => (await sample({ temperature: 0, max_tokens: 200, ...request }))[0];
  const ending = async (request) => {
    const { stop_reason, token_ids } = await greedy(request);
    return [stop_reason, token_ids.length];
  };
  const {
    text,
    token_ids: { length },
  } = await greedy({});
  for (const skip_special_tokens of [true, false])
    assert.deepEqual(await ending({ stop: "end", skip_special_tokens }), [null, length]);
  const onward = { ignore_eos: true, max_tokens: length + 8 };
  assert.deepEqual(await ending({ ...onward, stop: "|" }), [null, length + 8]);
  assert.deepEqual(await ending({ ...onward, stop: "|", skip_special_tokens: false }), ["|", length]);
  assert.deepEqual(await ending({ ...onward, stop: "<|end|>" }), ["<|end|>", length]);
  const across = (await greedy(onward)).text.slice(text.length - 12, text.length + 1);
  assert.equal((await greedy({ ...onward, stop: across })).text, text.slice(0, -12));
});

test("the sampler and the reference agree, raw and at a temperature", async () => {
  const raw = await sample({ n: 32, temperature: 1.5, top_k: 5 });
  assertClose(logprobsOf(raw), await reference.logprobs({ sequences: sequencesOf(raw) }), 1e-3);
  const warm = await sample({ n: 32, temperature: 1.5, logprobs_mode: "processed_logprobs" });
  assertClose(logprobsOf(warm), await reference.logprobs({ sequences: sequencesOf(warm), temperature: 1.5 }), 1e-3);
});

test("the reference takes text too, and a sequence may have nothing to score", async () => {
  const [greedy] = await sample({ temperature: 0 });
  const [fromText, empty, whole] = await reference.logprobs({
    sequences: [
      { prompt: PROMPT, completion: greedy.text },
      { prompt: PROMPT, completion: "" },
      { token_ids: [1, 2, 3] },
    ],
  });
  assertClose(fromText, greedy.logprobs.token_logprobs.slice(0, -1), 1e-3);
  assert.deepEqual([empty, whole.length], [[], 2]);
});

test("bad requests name the field and the remedy", async () => {
  const complete = (body) => call(`${policy.url}/v1/completions`, { prompt: "x", ...body });
  assertError(await complete({ prompt: "" }), 400, "invalid_request", /prompt is empty/);
  assertError(await complete({ prompt: [] }), 400, "invalid_request", /^prompt: /);
  assertError(await complete({ prompt: [[1], [9999]] }), 400, "invalid_request", /prompt\[1\] holds token id 9999/);
  assertError(
    await complete({ prompt: "x".repeat(4090) }),
    400,
    "too_long",
    /4090 tokens and max_tokens is 16.*4096 positions/,
  );
  assertError(await complete({ prompt: "x".repeat(5e6) }), 400, "too_long", /5000000 characters/);
  assertError(await complete({ n: 16_000, max_tokens: 4000 }), 400, "too_many", /split the request/);
  assertError(await complete({ temperature: -1 }), 400, "invalid_request", /^temperature: /);
  assertError(await complete({ presence_penalty: 1 }), 400, "invalid_request", /presence_penalty: only 0/);
  assertError(await complete({ weights_version: "../x" }), 400, "invalid_request", /^weights_version: /);
  assertError(await complete({ prompt: Array(1e6).fill(-1) }), 400, "invalid_request", /^prompt\[0\]: [^;]*$/);
  const score = (sequence) => call(`${reference.url}/v1/logprobs`, { sequences: [sequence] });
  assertError(
    await score({ token_ids: [1, 2], start: 0 }),
    400,
    "invalid_request",
    /sequences\[0\]\.start: must be at least 1/,
  );
  assertError(
    await score({ token_ids: [1, ...Array(1e6).fill(-100)] }),
    400,
    "invalid_request",
    /^sequences\[0\]\.token_ids\[1\]: [^;]*$/,
  );
  assertError(await score({ token_ids: [1, 2], start: 3 }), 400, "invalid_request", /past the end/);
  assertError(
    await score({ prompt: "x" }),
    400,
    "invalid_request",
    /either token_ids and start, or prompt and completion/,
  );
  assertError(await score({ token_ids: Array(4097).fill(1) }), 400, "too_long", /4097 tokens/);
});

test("while the model is busy, health answers and a full queue refuses; a caller that leaves frees it", async () => {
  const leave = new AbortController();
  const load = () => metric(policy.url, "rewardloop_model_queue_length");
  const calls = [1, 2].map(() => policy.complete(ENDLESS, { signal: leave.signal }).catch((error) => error.name));
  await until(async () => (await load()) === 2, "two requests on the model");
  for (let probe = 0; probe < 20; probe++) assert.equal((await policy.health()).status, "ok");
  assertError(
    await call(`${policy.url}/v1/completions`, { prompt: "x" }),
    503,
    "overloaded",
    /raise max_queued_requests/,
  );
  assert.equal(await load(), 2);
  leave.abort();
  assert.deepEqual(await Promise.all(calls), ["AbortError", "AbortError"]);
  await until(async () => (await load()) === 0, "the model to be free", 10);
});

test("a deadline ends the work, not only the wait", async (t) => {
  const hasty = await serve("policy", ["--request-timeout-seconds", 1.5]);
  t.after(() => hasty.stop());
  const client = new PolicyClient(hasty);
  await assert.rejects(client.complete(ENDLESS), { status: 504, code: "deadline_exceeded" });
  assert.equal((await sample({ max_tokens: 2 }, client)).length, 1);
});

test("a named version is pulled once, under the caller's request id, and swapped in with no restart", async (t) => {
  const models = { v1: tinyModel(1), v2: tinyModel(2), v3: tinyModel(3) };
  const trainer = await mockServer(t, (request, response) => {
    const model = models[request.url.split("/").at(-1)];
    if (model) response.end(Buffer.concat([...encodeSafetensors({ tensors: model.weights, metadata: model.files })]));
    else response.json(404, { error: { code: "unknown_weights_version", message: "no such weights" } });
  });
  const replica = await serve("policy", ["--trainer-url", trainer.url]);
  t.after(() => replica.stop());
  const client = new PolicyClient(replica);

  await Promise.all([1, 2].map(() => client.complete({ prompt: "x", weights_version: "v1" }, { requestId: "step-7" })));
  for (const version of ["v1", "v2", "v1", "v3", "v2"]) {
    const choices = await sample({ weights_version: version, max_tokens: 8 }, client);
    const sequences = sequencesOf(choices).map(({ token_ids, start }) => ({ tokenIds: token_ids, start }));
    assertClose(logprobsOf(choices), await (await engineFor(models[version])).score(sequences), 1e-4, version);
  }
  // Two versions stay in memory, so v3 pushed v2 out.
  assert.deepEqual(
    trainer.requests.map(({ url }) => url.split("/").at(-1)),
    ["v1", "v2", "v3", "v2"],
  );
  assert.equal(trainer.requests[0].headers["x-request-id"], "step-7");
  assert.deepEqual(await sample({}, client), await sample({}));

  await assert.rejects(sample({ weights_version: "v4" }, client), { status: 404, code: "unknown_weights_version" });
  models.v4 = models.v1;
  assert.equal((await sample({ weights_version: "v4" }, client)).length, 1);
});

test("prompt_logprobs gives the reference's values by token id, with ranks", async () => {
  const [{ prompt_logprobs, prompt_token_ids }] = await sample({ prompt_logprobs: 2, temperature: 0.5, max_tokens: 1 });
  const [first, ...entries] = prompt_logprobs;
  const [expected] = await reference.logprobs({ sequences: [{ token_ids: prompt_token_ids }] });
  assertClose(
    entries.map((entry, index) => entry[prompt_token_ids[index + 1]].logprob),
    expected,
    1e-4,
  );
  assert.equal(first, null);
  for (const entry of entries) {
    const byRank = Object.values(entry).sort((a, b) => a.rank - b.rank);
    assert.deepEqual(
      byRank.slice(0, 2).map(({ rank }) => rank),
      [1, 2],
    );
    assert.deepEqual(
      byRank,
      byRank.toSorted((a, b) => b.logprob - a.logprob),
    );
  }
});

test("a second turn is served from the cache, and a sequence longer than the cache is refused", async (t) => {
  const small = await serve("policy", ["--cache-mb", 1]);
  t.after(() => small.stop());
  const client = new PolicyClient(small);
  const [{ prompt_token_ids, token_ids }] = await sample({ cache_salt: null }, client);
  const { usage } = await client.complete({ prompt: [...prompt_token_ids, ...token_ids, 10] });
  assert.ok(usage.prompt_tokens_details.cached_tokens >= usage.prompt_tokens - 17);
  assert.equal(
    await metric(small.url, "rewardloop_policy_tokens_total", "cached"),
    usage.prompt_tokens_details.cached_tokens,
  );
  await assert.rejects(client.complete({ prompt: "x".repeat(500) }), {
    code: "too_long",
    message: /cache holds 448; raise cache_mb/,
  });
  assert.equal((await sample({ n: 40 }, client)).length, 40);
  assert.ok((await metric(small.url, "rewardloop_model_preemptions_total")) > 0);
});

test("a short request is answered while an endless one runs", async () => {
  const leave = new AbortController();
  const endless = policy.complete(ENDLESS, { signal: leave.signal }).catch((error) => error.name);
  await until(async () => (await metric(policy.url, "rewardloop_model_cache_usage_ratio")) > 0, "it to start");
  assert.equal((await sample({ max_tokens: 3 }))[0].token_ids.length, 3);
  leave.abort();
  assert.equal(await endless, "AbortError");
  await until(async () => (await metric(policy.url, "rewardloop_model_cache_usage_ratio")) === 0, "its pages", 10);
});

test("--device cuda says what is missing, in every service that runs a model", async (t) => {
  if (existsSync("/dev/nvidiactl")) return t.skip("this machine has a GPU");
  for (const name of ["policy", "trainer"]) {
    const { code, stderr } = await rewardloop(["serve", name, "--port", 0, "--device", "cuda"]);
    assert.equal(code, 1);
    assert.match(stderr, /rewardloop: --device cuda needs ONNX Runtime's CUDA provider.*--device cpu/);
  }
});
