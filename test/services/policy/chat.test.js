import assert from "node:assert/strict";
import { on, once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import OpenAI from "openai";
import { PolicyClient } from "rewardloop";
import WebSocket from "ws";
import { GrowingText, wholeText } from "../../../dist/services/policy/text.js";
import { firstStop } from "../../../dist/shared/model/inference/sample.js";
import { assertClose, fc, tinyModel } from "../../helpers/data.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { ROOT, scratch, serve, until } from "../../helpers/processes.js";

const apiKey = "chat-test-key";
const service = await serve("policy", [], { env: { REWARDLOOP_API_KEY: apiKey } });
after(() => service.stop());
const auth = { authorization: `Bearer ${apiKey}` };
const policy = new PolicyClient({ url: service.url, apiKey });
const openai = new OpenAI({ baseURL: `${service.url}/v1`, apiKey, maxRetries: 0 });
const CHAT = { model: "starter", messages: [{ role: "user", content: "3 8 11 5 -> 40" }], seed: 1 };
const PROMPT = "<|user|>3 8 11 5 -> 40<|end|><|assistant|>";
const ENDLESS = { prompt: PROMPT, n: 64, max_tokens: 4000, ignore_eos: true };
const idle = () =>
  until(
    async () => (await metric(service.url, "rewardloop_model_queue_length", "", auth)) === 0,
    "the model to be free",
    10,
  );

async function collect(stream) {
  const items = [];
  for await (const item of await stream) items.push(item);
  return items;
}

test("a chat is its template's completion, through OpenAI's client", async () => {
  const chat = await openai.chat.completions.create({ ...CHAT, n: 3, logprobs: true, top_logprobs: 2 });
  const plain = await openai.completions.create({
    model: "starter",
    prompt: PROMPT,
    n: 3,
    seed: 1,
    max_tokens: 99,
    logprobs: 2,
  });
  assert.deepEqual([chat.object, chat.usage.total_tokens], ["chat.completion", plain.usage.total_tokens]);
  for (const [index, { message, finish_reason, logprobs }] of chat.choices.entries()) {
    assert.deepEqual([message, finish_reason], [{ role: "assistant", content: plain.choices[index].text }, "stop"]);
    assertClose(
      logprobs.content.map(({ logprob }) => logprob),
      plain.choices[index].logprobs.token_logprobs,
      1e-4,
    );
    assert.ok(
      logprobs.content.every(
        ({ token, bytes, top_logprobs }) => `${Buffer.from(bytes)}` === token && top_logprobs.length === 2,
      ),
    );
  }
  assert.equal((await openai.models.list()).data[0].id, "starter");
  await assert.rejects(openai.chat.completions.create({ ...CHAT, max_completion_tokens: 5000 }), {
    status: 400,
    code: "too_long",
  });
});

test("streamed chats and completions add up to the whole replies", async () => {
  const request = { ...CHAT, n: 3, stop: ["</thi", "=1"], logprobs: true };
  const whole = await openai.chat.completions.create(request);
  const streamed = await openai.chat.completions
    .stream({ ...request, stream_options: { include_usage: true } })
    .finalChatCompletion();
  const view = ({ choices, usage }) => [
    usage.total_tokens,
    choices.map((each) => [each.message.content, each.finish_reason, each.logprobs.content.map(({ token }) => token)]),
  ];
  assert.deepEqual(view(streamed), view(whole));

  const plain = {
    prompt: [PROMPT, "é"],
    max_tokens: 200,
    seed: 2,
    temperature: 50,
    logprobs: 0,
    return_token_ids: true,
  };
  const chunks = await collect(openai.completions.create({ ...plain, stream: true }));
  assert.ok(chunks.length > 10);
  for (const { index, text, token_ids, logprobs, finish_reason } of (await openai.completions.create(plain)).choices) {
    const pieces = chunks.map(({ choices: [choice] }) => choice).filter((choice) => choice.index === index);
    assert.equal(pieces.map((piece) => piece.text).join(""), text);
    assert.deepEqual(
      pieces.flatMap((piece) => piece.token_ids),
      token_ids,
    );
    assert.deepEqual(
      pieces.flatMap((piece) => piece.logprobs.text_offset),
      logprobs.text_offset,
    );
    assert.deepEqual(
      pieces.map((piece) => piece.finish_reason),
      [...Array(pieces.length - 1).fill(null), finish_reason],
    );
  }
});

test("a growing text never sends half a character, or the start of the stop string that ends it", () => {
  const { tokenizer } = tinyModel();
  const word = (maxLength) => fc.string({ unit: fc.constantFrom("a", "b", "é", "😀"), minLength: 1, maxLength });
  fc.assert(
    fc.property(word(12), fc.array(word(3), { maxLength: 2 }), fc.boolean(), (text, stop, keep) => {
      const fields = { stop, include_stop_str_in_output: keep, skip_special_tokens: true };
      const [ids, growing, pieces] = [tokenizer.encode(text, false), new GrowingText(tokenizer, fields), []];
      for (let count = 1; ; count++) {
        const tokenIds = ids.slice(0, count);
        const stopReason = firstStop(tokenizer.decode(tokenIds, false), stop) ?? null;
        const ending = (stopReason || count === ids.length) && {
          finishReason: stopReason ? "stop" : "length",
          stopReason,
        };
        pieces.push(growing.add(tokenIds.slice(-1), ending));
        if (!ending) continue;
        assert.equal(pieces.join(""), wholeText(tokenizer, fields, { tokenIds, ...ending }));
        return pieces.every((piece) => piece.isWellFormed());
      }
    }),
  );
});

test("a client that leaves a stream frees the model; a fault is a status before it and an event within it", async (t) => {
  for await (const _ of await openai.completions.create({ ...ENDLESS, stream: true })) break;
  await idle();
  const post = (body) => call(`${service.url}/v1/completions`, { prompt: "x", stream: true, ...body }, auth);
  assertError(await post({ max_tokens: 5000 }), 400, "too_long", /4096 positions/);
  assertError(await post({ prompt_logprobs: 0 }), 400, "invalid_request", /cannot be streamed/);
  const { headers, text } = await post({ max_tokens: 1 });
  assert.match(headers.get("content-type"), /^text\/event-stream/);
  assert.match(text, /^data: \{.*\}\n\ndata: \[DONE\]\n\n$/);

  const hasty = await serve("policy", ["--request-timeout-seconds", 1]);
  t.after(() => hasty.stop());
  const client = new OpenAI({ baseURL: `${hasty.url}/v1`, apiKey, maxRetries: 0 });
  await assert.rejects(collect(client.completions.create({ ...ENDLESS, stream: true })), { code: "deadline_exceeded" });
});

test("the WebSocket streams several requests at once, cancels one, and ends the rest when it closes", async () => {
  const socket = new WebSocket(`${service.url}/v1/stream`, { headers: auth });
  await once(socket, "open");
  const sent = [
    { id: "long", ...ENDLESS },
    { id: "left", ...ENDLESS, n: 1 },
    { id: 1, ...CHAT },
    { id: 2, prompt: 5 },
    [],
  ];
  for (const message of sent) socket.send(JSON.stringify(message));
  const [endings, deltas] = [new Map(), []];
  for await (const [frame] of on(socket, "message")) {
    const reply = JSON.parse(frame);
    if (reply.id === 1 && reply.type === "chunk") deltas.push(...reply.choices.map(({ delta }) => delta.content));
    if (reply.type !== "chunk") endings.set(reply.id, reply.error?.code ?? reply.type);
    if (reply.id === 1 && reply.type === "done") socket.send(JSON.stringify({ id: 3, cancel: "long" }));
    if (endings.size === 5) break;
  }
  assert.deepEqual(Object.fromEntries(endings), {
    1: "done",
    2: "invalid_request",
    3: "done",
    long: "cancelled",
    null: "invalid_request",
  });
  assert.equal(deltas.join(""), (await policy.chat(CHAT)).choices[0].message.content);
  socket.close();
  await idle();
});

test("a full WebSocket refuses further requests, and still reads a cancel", async () => {
  const socket = new WebSocket(`${service.url}/v1/stream`, { headers: auth });
  await once(socket, "open");
  for (let id = 0; id <= 256; id++) socket.send(JSON.stringify({ id, ...ENDLESS, n: 1, max_tokens: 2000, seed: 1 }));
  const endings = [];
  for await (const [frame] of on(socket, "message")) {
    const { id, type, error } = JSON.parse(frame);
    if (type === "chunk" || id === "cancel") continue;
    if (endings.push([id, error?.code]) === 2) break;
    socket.send(JSON.stringify({ id: "cancel", cancel: 0 }));
  }
  socket.terminate();
  assert.deepEqual(endings, [
    [256, "overloaded"],
    [0, "cancelled"],
  ]);
  await idle();
});

test("/tokenize applies the template, and /detokenize undoes it", async () => {
  const textOf = async (request) => policy.detokenize({ tokens: (await policy.tokenize(request)).tokens });
  const { messages } = CHAT;
  assert.equal(await textOf({ messages }), PROMPT);
  assert.equal(await textOf({ messages, add_generation_prompt: false }), "<|user|>3 8 11 5 -> 40<|end|>");
  const begun = [...messages, { role: "assistant", content: [{ type: "text", text: "<think>" }] }];
  assert.equal(await textOf({ messages: begun, continue_final_message: true }), `${PROMPT}<think>`);
  assert.deepEqual(await policy.tokenize({ prompt: "a<think>", return_token_strs: true }), {
    count: 2,
    max_model_len: 4096,
    tokens: tinyModel().tokenizer.encode("a<think>", true),
    token_strs: ["a", "<think>"],
  });
  await assert.rejects(policy.tokenize({}), { message: /either prompt or messages/ });
  await assert.rejects(policy.detokenize({ tokens: [9999] }), { message: /token id 9999/ });
});

test("a chat that cannot be honoured is refused by name", async () => {
  const refusals = [
    [{ messages: [{ role: "user", content: "x".repeat(4200) }] }, /messages has 4203 tokens/],
    [{ messages: [{ role: "user", content: [{ type: "image_url" }] }] }, /only text parts/],
    [{ response_format: { type: "json_object" } }, /response_format.type: only text/],
    [{ tool_choice: "required" }, /tool_choice/],
    [{ top_logprobs: 2 }, /needs logprobs/],
    [{ store: true }, /store: only false/],
    [{ min_tokens: 1 }, /min_tokens: only 0/],
  ];
  for (const [changes, message] of refusals)
    await assert.rejects(policy.chat({ ...CHAT, ...changes }), { status: 400, message });
});

test("tool calls reach the template as objects, and empty ones and neutral fields change nothing", async (t) => {
  const folder = scratch();
  cpSync(join(ROOT, "models/starter"), folder, { recursive: true });
  writeFileSync(
    join(folder, "chat_template.jinja"),
    "{% if tools is not none %}tools {% endif %}{% for turn in messages %}{% if 'tool_calls' in turn %}" +
      "call {{ turn.tool_calls[0].function.arguments | tojson }}{% else %}said{% endif %}{% endfor %}",
  );
  const own = await serve("policy", ["--model", folder]);
  t.after(() => own.stop());
  const client = new PolicyClient(own);
  const promptOf = async (tool_calls, fields) => {
    const messages = [{ role: "assistant", content: null, tool_calls }];
    const reply = await client.chat({ messages, max_tokens: 1, return_token_ids: true, ...fields });
    return client.detokenize({ tokens: reply.prompt_token_ids });
  };
  const calling = (given) => [{ id: "1", type: "function", function: { name: "add", arguments: given } }];
  for (const given of ['{"a":1}', { a: 1 }]) assert.equal(await promptOf(calling(given)), 'call {"a": 1}');
  assert.equal(await promptOf(calling("")), "call {}");
  await assert.rejects(promptOf(calling("{a")), {
    status: 400,
    message: /messages\[0\]\.tool_calls\[0\]\.function\.arguments is not valid JSON/,
  });
  const neutral = { tools: [], parallel_tool_calls: true, store: false, metadata: { run: "a" }, min_tokens: 0 };
  for (const none of [null, []]) assert.equal(await promptOf(none, neutral), "said");
  assert.equal(await promptOf(null, { tools: [{ type: "function" }], tool_choice: "none" }), "tools said");
});

test("a token that is part of a character has its own bytes and its own name", async () => {
  const wild = { seed: 1, temperature: 100, max_tokens: 100, ignore_eos: true, return_token_ids: true };
  const request = { ...CHAT, ...wild, logprobs: true, skip_special_tokens: false };
  const [{ message, logprobs }] = (await policy.chat(request)).choices;
  assert.equal(`${Buffer.from(logprobs.content.flatMap(({ bytes }) => bytes))}`, message.content);
  const [plain] = (await policy.complete({ prompt: PROMPT, ...wild, logprobs: 20 })).choices;
  const place = plain.token_ids.findIndex((id) => id >= 0x80 && id <= 0xff);
  assert.equal(plain.logprobs.tokens[place], `bytes:\\x${plain.token_ids[place].toString(16)}`);
  assert.ok(plain.logprobs.top_logprobs.every((likeliest) => Object.keys(likeliest).length >= 20));
});
