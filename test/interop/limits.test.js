import assert from "node:assert/strict";
import { after, test } from "node:test";
import { processTree } from "../../dist/peers/process-table.js";
import { assertError, call } from "../helpers/http.js";
import { up } from "../helpers/processes.js";
import { routesOf } from "../helpers/routes.js";

// A service that passed its heap would die, and `up` would start another in its place.
const queues = [
  "--max-queued-items",
  64,
  "--max-queued-code",
  2,
  "--slots",
  1,
  "--max-queued-requests",
  2,
  "--max-queued-runs",
  1,
];
const stack = await up(queues, { env: { NODE_OPTIONS: "--max-old-space-size=384" } });
after(() => stack.stop());
const services = () =>
  processTree(stack.child.pid)
    .filter(({ parent }) => parent === stack.child.pid)
    .map(({ pid }) => pid);
const original = services();
const routes = (await routesOf(stack.urls)).filter(({ schema }) => schema);

const MB = 2 ** 20;
const listOf = (element, count) => `[${`${element},`.repeat(count)}${element}]`;

test("every route refuses a body that is too deep or has too many parts, within its heap", async () => {
  const keys = Array.from({ length: 2.2 * MB }, (_, index) => `"${index.toString(36)}":0`);
  const bodies = [
    ["[".repeat(15 * MB) + "]".repeat(15 * MB), /nests more than 64/],
    [`{"items":${listOf("{}", 10 * MB)}}`, /over 2097152 lists, objects and keys/],
    [`{${keys.join(",")}}`, /over 2097152 lists, objects and keys/],
  ].map(([text, message]) => [Buffer.from(text), message]);
  assert.ok(routes.length > 20);
  for (const { url } of routes)
    for (const [body, message] of bodies) assertError(await call(url, body), 400, "invalid_request", message);
  assert.deepEqual(services(), original);
});

test("every list in every request refuses millions of bad elements with a short error, within its heap", async () => {
  const isList = (schema) => schema.type === "array" || (schema.anyOf ?? schema.oneOf ?? []).some(isList);
  const elements = listOf("true", 2 * MB);
  let lists = 0;
  for (const { url, schema, example = {} } of routes) {
    for (const [field] of Object.entries(schema.properties ?? {}).filter(([, each]) => isList(each))) {
      const { status, text } = await call(
        url,
        JSON.stringify({ ...example, [field]: "LIST" }).replace('"LIST"', elements),
      );
      assert.ok(
        status >= 400 && status < 500 && text.length < 2000,
        `${url} ${field}: ${status} ${text.slice(0, 200)}`,
      );
      lists++;
    }
  }
  const recipe = `{"recipe": {"tasks": {"sizes": ${elements}}, "stages": ${elements}}}`;
  assert.equal((await call(`${stack.urls.trainer}/v1/runs`, recipe)).status, 400);
  assert.ok(lists > 20);
  assert.deepEqual(services(), original);
});

test("a full queue answers 503 with the setting to raise, and the rest is served", async () => {
  const items = (completion, task) => Array.from({ length: 40 }, () => ({ completion, task }));
  const puzzle = { numbers: [2, 3], target: 6 };
  for (const [service, path, body, setting] of [
    ["policy", "/v1/completions", { prompt: "a", max_tokens: 400, n: 8, ignore_eos: true }, /max_queued_requests/],
    ["reference", "/v1/logprobs", { sequences: [{ token_ids: Array(2000).fill(1) }] }, /max_queued_requests/],
    ["judge", "/v1/rewards", { reward: "prm_head", items: items("2*3=6\n".repeat(60), puzzle) }, /max_queued_items/],
    ["verifier", "/v1/rewards", { reward: "prm_head", items: items("2*3=6\n".repeat(60), puzzle) }, /max_queued_items/],
    ["sandbox", "/v1/run", { code: "import time; time.sleep(0.5)" }, /max_queued_code/],
    ["trainer", "/v1/runs", { recipe: "quickstart" }, /max_queued_runs/],
  ]) {
    const replies = await Promise.all(Array.from({ length: 12 }, () => call(stack.urls[service] + path, body)));
    const refused = replies.filter(({ status }) => status >= 300);
    assert.ok(refused.length > 0 && refused.length < 12, `${service} refused ${refused.length}`);
    for (const reply of refused) assertError(reply, 503, "overloaded", setting);
  }
  assert.deepEqual(services(), original);
});
