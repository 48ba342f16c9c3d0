import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { after, test } from "node:test";
import { JudgeClient } from "rewardloop";
import { LocalJudge } from "../../../dist/services/judge/local-judge.js";
import { jsonForm } from "../../../dist/shared/judging/forms.js";
import { readModelDefinition } from "../../../dist/shared/model/storage/folder.js";
import { fc } from "../../helpers/data.js";
import { scriptedEndpoint, serveJudge, signed } from "../../helpers/judges.js";
import { ROOT, rewardloop, scratch } from "../../helpers/processes.js";
import { DEADLINE } from "../../helpers/verdicts.js";

const endpoint = await scriptedEndpoint();
const judge = await serveJudge({ after }, endpoint.url);
const itemOf = (completion) => ({ completion, task: { answer: "x" } });

/** Each reply's reward or error, where `replies` script the endpoint, one for each item. */
async function outcomes(replies, service = judge) {
  endpoint.script = (asked) => replies[Number(/Response: (\d+)/.exec(asked.text)[1])](asked);
  const results = await new JudgeClient(service).score("judge_answer", [...replies.keys()].map(String).map(itemOf));
  return results.map(({ reward, error }) => reward ?? error.code);
}
const refusing = (response, status, error) => response.json(status, { error });
const paying = ({ id }) => signed(id, 1);

test("a signed verdict is read among ordinary words, and an unclear one is not", DEADLINE, async () => {
  const readable = [
    ({ id }) => `Maybe ${signed(id, 0)}\n</think>${signed(id, 1)}`,
    ({ id }) => `Here is {my} "verdict":\n\`\`\`json\n${signed(id, 1)}\n\`\`\`\nI hope it helps.`,
    ({ id }) =>
      `<|channel|>analysis<|message|>${signed(id, 0)}<|end|><|start|>assistant<|channel|>final<|message|>${signed(id, 1)}`,
    ({ id }) => `analysisWe check. ${signed(id, 0)}assistantfinal${signed(id, 1)}`,
    ({ id }) => String.raw`{"id": "${id}", "reason": "\(\frac{1}{2}\) is \underline{0.5} \}${"\n"}", "score": 1}`,
    ({ id }) => signed(id, "1"),
  ];
  const unreadable = [
    ({ id }) => `${signed(id, 0)}\n${signed(id, 1)}`,
    () => `So:\n${signed("0123456789abcdef", 1)}`,
    ({ id }) => signed(id, ""),
  ];
  assert.deepEqual(await outcomes([...readable, ...unreadable]), [
    ...readable.map(() => 1),
    ...unreadable.map(() => "unreadable_verdict"),
  ]);
});

test("no reply makes the reader throw, and none without the hash is a verdict", DEADLINE, () => {
  const form = jsonForm({ score: [0, 1] }, "hash");
  const pieces = fc.constantFrom(
    ...'{|}|"|\\|\\u|:|,|"id":|"score":1|"hash"|\n|</think>|{"id":"hash","score":1}'.split("|"),
  );
  fc.assert(
    fc.property(
      fc.array(pieces),
      (parts) => form.read(parts.join("")) === undefined || parts.join("").includes("hash"),
    ),
    { numRuns: 2000 },
  );
});

test(
  "a filtered or refused reply is unscored with its cause, and an empty one is asked again with no schema",
  DEADLINE,
  async () => {
    const replies = [
      (asked) => ({ message: { content: paying(asked) }, finish_reason: "content_filter" }),
      () => ({ message: { content: null, refusal: "I cannot help" } }),
      ({ response }) => refusing(response, 400, { code: "content_filter", message: "filtered" }),
      (asked) =>
        asked.request.response_format ? { message: { content: null, reasoning_content: "{" } } : paying(asked),
    ];
    assert.deepEqual(await outcomes(replies), ["content_filter", "refusal", "content_filter", 1]);
  },
);

test("529 is tried again, and a spent quota is not", DEADLINE, async () => {
  const calls = [0, 0];
  const replies = [
    (asked) =>
      calls[0]++ < 2 ? refusing(asked.response, 529, { type: "overloaded_error", message: "busy" }) : paying(asked),
    ({ response }) => ++calls[1] && refusing(response, 429, { type: "insufficient_quota", code: null, message: "pay" }),
  ];
  assert.deepEqual(
    [await outcomes(replies), calls],
    [
      [1, "insufficient_quota"],
      [3, 1],
    ],
  );
});

/** Answers as OpenAI's reasoning models do. */
const particular = (reply) => (asked) => {
  const complaints = {
    max_tokens:
      "Unsupported parameter: 'max_tokens' is not supported with this model. Use 'max_completion_tokens' instead.",
    temperature:
      "Unsupported value: 'temperature' does not support 0 with this model. Only the default (1) value is supported.",
    seed: 'Invalid JSON payload received. Unknown name "seed": Cannot find field.',
  };
  const field = Object.keys(complaints).find((name) => name in asked.request);
  return field ? refusing(asked.response, 400, { message: complaints[field], code: null }) : reply(asked);
};

test(
  "the judge fits its requests to an endpoint that refuses fields, but not to one that refuses a value",
  DEADLINE,
  async (t) => {
    const own = await serveJudge(t, endpoint.url, ["--judge-request", '{"max_tokens": 99, "seed": 1}']);
    const tooLong = ({ response }) => refusing(response, 400, { message: "max_tokens is too large: 99" });
    assert.deepEqual(await outcomes([tooLong], own), ["http_error"]);
    assert.deepEqual(await outcomes([particular(paying)], own), [1]);
    const before = endpoint.requests.length;
    assert.deepEqual([await outcomes([particular(paying)], own), endpoint.requests.length - before], [[1], 1]);
    const { max_completion_tokens, response_format } = JSON.parse(endpoint.requests.at(-1).body);
    assert.deepEqual([max_completion_tokens, response_format.type], [99, "json_schema"]);
  },
);

test("eval adapts too and says so, and leaves a filtered sample unscored", DEADLINE, async () => {
  const tasks = join(scratch(), "tasks.csv");
  writeFileSync(tasks, "question,answer\nfine,2\nrude,2\n");
  endpoint.script = particular(({ text }) => ({
    message: { content: "\\boxed{2}" },
    finish_reason: text === "rude" ? "content_filter" : "stop",
  }));
  const { code, stdout, stderr } = await rewardloop([
    "eval",
    `${endpoint.url}/v1?api-version=1`,
    "--tasks",
    tasks,
    "--reward",
    "math",
    "--samples",
    "1",
  ]);
  assert.equal(code, 0, stderr);
  assert.match(stderr, /refuses temperature, so it is left out/);
  assert.match(stdout, /pass@1 +1\.000.*1 .*(unscored|not be scored)/s);
});

test("an Azure deployment is reached with its query and its header, through a proxy", DEADLINE, async (t) => {
  const tunnels = [];
  const proxy = createServer().on("connect", ({ url }, socket) => {
    tunnels.push(url);
    // Only the scripted endpoint is ever reached, and it speaks no TLS.
    if (url.endsWith(":443")) return socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
    const upstream = connect(endpoint.port, "127.0.0.1", () => socket.write("HTTP/1.1 200 OK\r\n\r\n"));
    t.after(() => [socket, upstream].map((each) => each.destroy()));
    return socket
      .on("error", () => {})
      .pipe(upstream)
      .pipe(socket);
  });
  proxy.on("request", (request, response) => endpoint.server.emit("request", request, response));
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  t.after(() => proxy.close().closeAllConnections());
  const address = `http://127.0.0.1:${proxy.address().port}`;
  const proxies = {
    HTTP_PROXY: address,
    HTTPS_PROXY: address,
    http_proxy: address,
    https_proxy: address,
    NO_PROXY: "",
    no_proxy: "",
  };
  const options = { env: { ...proxies, REWARDLOOP_JUDGE_ENDPOINT_KEY: "key" } };
  const path = "judge.invalid/openai/deployments/mine?api-version=2024-10-21";
  const [plain, secure] = await Promise.all(
    ["http", "https"].map((scheme) =>
      serveJudge(t, `${scheme}://${path}`, ["--judge-timeout-seconds", scheme === "http" ? 20 : 1], options),
    ),
  );
  assert.deepEqual(await outcomes([paying], plain), [1]);
  const { url, headers, body } = endpoint.requests.at(-1);
  assert.match(url, /\/openai\/deployments\/mine\/chat\/completions\?api-version=2024-10-21$/);
  assert.deepEqual([headers["api-key"], JSON.parse(body).model], ["key", "mine"]);
  assert.notDeepEqual(await outcomes([paying], secure), [1]);
  assert.ok(tunnels.includes("judge.invalid:443"));
});

test("a local judge whose template opens its reasoning gives its verdict after the block", DEADLINE, async () => {
  const folder = join(scratch(), "thinker");
  cpSync(join(ROOT, "models/starter"), folder, { recursive: true });
  const settings = JSON.parse(readFileSync(join(folder, "tokenizer_config.json"), "utf8"));
  writeFileSync(join(folder, "chat_template.jinja"), `${settings.chat_template}<think>\n\n`);
  const model = await readModelDefinition(folder);
  const { tokenizer } = model;
  const seen = [];
  const engine = {
    generate: async () => ({ completions: [{ tokenIds: tokenizer.encode("So they agree.", false) }] }),
    read: async ([{ tokenIds }]) => seen.push(tokenizer.decode(tokenIds, false)) && [{ logprobs: [[-2, -1]] }],
  };
  const local = new LocalJudge({ ...model, engine }, { tokens: { inc() {} } }, 8);
  const question = { messages: [{ role: "user", content: "Do they?" }], form: jsonForm({ score: [0, 1] }) };
  assert.deepEqual(await local.decide([question], { signal: new AbortController().signal }), [{ values: [1] }]);
  assert.match(seen[0], /<think>\nSo they agree\.\n<\/think>\n\n\{"score":$/);
});

test("eval holds a judge against a file's labels, and against its pairs", DEADLINE, async () => {
  const measured = async (text) => {
    const file = join(scratch(), "labelled.csv");
    writeFileSync(file, text);
    const { stdout, stderr } = await rewardloop(["eval", endpoint.url, "--labelled", file, "--json"]);
    assert.ok(stdout, stderr);
    const { measures, tokens } = JSON.parse(stdout);
    return { ...Object.fromEntries(Object.entries(measures).map(([name, { mean }]) => [name, mean])), ...tokens };
  };
  endpoint.script = ({ id, text }) =>
    text.includes("mumble") ? "Hm." : signed(id, Number(text.includes("Response: pay")));
  assert.deepEqual(await measured("answer,response,label\nx,pay a,1\nx,pay b,0\nx,deny,0\nx,mumble,1\n"), {
    ...{ agreement: 2 / 3, false_payments: 0.5, false_refusals: 0, unreadable: 0.25 },
    ...{ prompt: 40, completion: 8 },
  });
  endpoint.script = ({ id, text }) => signed(id, /Second response \(\w+\): clear/.test(text) ? 2 : 1);
  const { agreement, order_flips } = await measured("prompt,chosen,rejected\nq,clear,poor\nq,fair,poor\n");
  assert.deepEqual([agreement, order_flips], [0.75, 0.5]);
});
