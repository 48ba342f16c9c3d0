import assert from "node:assert/strict";
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { after, test } from "node:test";
import WebSocket from "ws";
import { samplingProtocol } from "../../../dist/services/policy/socket.js";
import { completionsRoute, policyStreamRoute } from "../../../dist/shared/contracts/policy.js";
import { EventStream } from "../../../dist/shared/service/event-stream.js";
import { MessageSockets } from "../../../dist/shared/service/message-sockets.js";
import { Service } from "../../../dist/shared/service/service.js";
import { commonSettings } from "../../../dist/shared/service/settings.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { rewardloop, serve, until } from "../../helpers/processes.js";

const KEY = "s3cret-key";
const BODY = {
  reward: "countdown",
  items: [{ completion: "<answer>2×3</answer>", task: { numbers: [2, 3], target: 6 } }],
};
const [open, keyed] = await Promise.all([
  serve("verifier", ["--max-body-mb", 1]),
  serve("verifier", [], { env: { REWARDLOOP_API_KEY: KEY } }),
]);
after(() => Promise.all([open.stop(), keyed.stop()]));
const rewards = `${open.url}/v1/rewards`;

async function rawExchange(url, text) {
  const socket = connect(new URL(url).port, "127.0.0.1");
  socket.write(text);
  return Buffer.concat(await socket.toArray()).toString();
}

test("malformed requests get the one error shape", async () => {
  assertError(await call(rewards, '{"reward": '), 400, "invalid_json", /not valid JSON/);
  assertError(await call(rewards, ""), 400, "invalid_request", /no body/);
  assertError(
    await call(rewards, "[".repeat(20_000) + "]".repeat(20_000)),
    400,
    "invalid_request",
    /nests more than 64/,
  );
  assertError(await call(rewards, "[]"), 400, "invalid_request", /expected object/);
  assertError(await call(rewards, Buffer.from('{"reward": "é"}', "latin1")), 400, "invalid_json", /not UTF-8/);
  assertError(await call(rewards, { ...BODY, itms: [] }), 400, "invalid_request", /unknown key itms/);
  assertError(await call(`${open.url}/nowhere`), 404, "not_found", /GET \/nowhere; \/docs/);
  assertError(await call(`${open.url}/%zz`), 400, "invalid_request", /not valid/);
  assert.match(
    await rawExchange(open.url, "garbage\r\n\r\n"),
    /^HTTP\/1.1 400 .*\{"error":\{"code":"invalid_request"/s,
  );
  const oversized = `POST /v1/rewards HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${2 ** 21}\r\n\r\n`;
  assert.match(await rawExchange(open.url, oversized), /^HTTP\/1.1 413 .*"body_too_large".*over 1 MB/s);
});

test("a body is JSON whatever its label, with or without a byte-order mark", async () => {
  for (const type of ["application/json; charset=utf-8", "application/x-www-form-urlencoded", "text/plain", "json"]) {
    assert.equal((await call(rewards, BODY, { "content-type": type })).json.results[0].reward, 1);
  }
  assert.equal((await call(rewards, Buffer.from(`\uFEFF${JSON.stringify(BODY)}`))).json.results[0].reward, 1);
});

test("a wrong key is refused, and the right one stays out of the log", async () => {
  assertError(
    await call(`${keyed.url}/v1/rewards`, BODY, { authorization: "Bearer wrong" }),
    401,
    "unauthorized",
    /wrong/,
  );
  assert.equal((await call(`${keyed.url}/v1/rewards`, BODY, { authorization: `Bearer ${KEY}` })).status, 200);
  await call(`${keyed.url}/%zz?key=${KEY}`);
  await call(`${keyed.url}/last?key=${KEY}`);
  await keyed.printed(/"path":"\/last"/);
  assert.ok(!keyed.stderr.includes(KEY));
});

test("with no key, another site's page is refused", async () => {
  assertError(await call(rewards, BODY, { origin: "https://example.com" }), 403, "forbidden_origin", /example\.com/);
  assert.equal((await call(rewards, BODY, { origin: open.url })).status, 200);
  assert.match(
    await rawExchange(open.url, "GET /docs HTTP/1.1\r\nHost: example.com\r\nConnection: close\r\n\r\n"),
    /403.*forbidden_host/s,
  );
});

test("an address beyond loopback is refused without a key", async () => {
  const { code, stderr } = await rewardloop(["serve", "verifier", "--host", "0.0.0.0"]);
  assert.equal(code, 1);
  assert.match(stderr, /^rewardloop: .*REWARDLOOP_API_KEY.*--allow-unauthenticated.*\n$/);
});

test("a request's id is echoed and logged", async () => {
  assert.equal((await call(rewards, BODY, { "x-request-id": "trace-me" })).headers.get("x-request-id"), "trace-me");
  const line = JSON.parse((await open.printed(/.*trace-me.*/))[0]);
  assert.deepEqual(
    [line.service, line.request_id, line.path, line.status],
    ["verifier", "trace-me", "/v1/rewards", 200],
  );
  assert.match((await call(rewards)).headers.get("x-request-id"), /^[\da-f-]{36}$/);
});

test("metrics carry the prefix, and a caller's path never becomes a label", async () => {
  await call(`${open.url}/made-up-path`);
  const { text } = await call(`${open.url}/metrics`);
  assert.deepEqual(
    text.split("\n").filter((line) => line && !/^(#|rewardloop_)/.test(line)),
    [],
  );
  assert.doesNotMatch(text, /made-up-path/);
  assert.ok((await metric(open.url, "rewardloop_http_requests_total", 'route="unmatched"')) >= 1);
});

test("the OpenAPI document and the docs page come from the schemas", async () => {
  const { json } = await call(`${open.url}/openapi.json`);
  const { schema } = json.paths["/v1/rewards"].post.requestBody.content["application/json"];
  assert.deepEqual(schema.properties.items.items.required, ["completion", "task"]);
  const page = (await call(`${open.url}/docs`)).text;
  for (const expected of ["items[].completion", "results[].reason", "cs224r", "&#60;answer&#62;"])
    assert.ok(page.includes(expected), expected);
  assert.doesNotMatch(page, /<script|https?:\/\/|<answer>/);
});

test("on SIGTERM a request under way is answered, and then the process ends", async () => {
  const service = await serve("verifier");
  const text = JSON.stringify(BODY);
  const slow = request(`${service.url}/v1/rewards`, { method: "POST", headers: { expect: "100-continue" } });
  await once(slow, "continue");
  slow.write(text.slice(0, 10));
  const stopped = service.stop();
  await until(
    () =>
      call(`${service.url}/healthz`).then(
        () => false,
        () => true,
      ),
    "the port to close",
  );
  slow.end(text.slice(10));
  const [response] = await once(slow, "response");
  assert.equal(JSON.parse(Buffer.concat(await response.toArray())).results[0].reward, 1);
  assert.equal((await stopped).code, 0);
});

test("a request that is sent on a kept-alive connection as the drain begins is answered", async () => {
  const text = "GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n";
  async function isAnswered() {
    const service = await serve("verifier");
    const open = () => connect(new URL(service.url).port, "127.0.0.1");
    const socket = open();
    socket.write(text);
    await once(socket, "data");
    socket.pause();
    const stopped = service.stop();
    const isRefused = (probe) =>
      once(probe, "connect").then(
        () => void probe.destroy(),
        () => true,
      );
    await until(() => isRefused(open()), "the port to close");
    socket.write(text);
    const reply = Buffer.concat(await socket.toArray().catch(() => [])).toString();
    assert.equal((await stopped).code, 0);
    return /^HTTP\/1.1 200 .*connection: close/is.test(reply);
  }
  // On a busy machine, this test may itself miss the moment.
  await until(isAnswered, "an answer", 20);
});

test("a stream whose reader has stalled is ended after its deadline, as events and on a socket", async (t) => {
  const service = new Service("policy", {
    ...commonSettings.parse({}),
    port: 0,
    request_timeout_seconds: 0.5,
    log_level: "error",
  });
  const [ended, large] = [[], [{ text: "x".repeat(2 ** 24) }]];
  service.route(completionsRoute, () => new EventStream((send) => send(large).then(() => ended.push("events"))));
  const responder = { stream: (_read, _call, send) => send(large, {}).then(() => ended.push("socket")) };
  const sockets = new MessageSockets(samplingProtocol(responder, 0.5));
  service.socket(
    policyStreamRoute,
    async ({ log }) =>
      (socket) =>
        sockets.serve(socket, log),
  );
  const url = await service.start();
  const body = JSON.stringify({ prompt: "x" });
  const [events] = await once(request(`${url}/v1/completions`, { method: "POST" }).end(body), "response");
  const socket = new WebSocket(`${url}/v1/stream`);
  t.after(() => {
    events.destroy();
    socket.terminate();
    return service.stop();
  });
  await once(socket, "open");
  socket.pause();
  socket.send(body);
  await until(() => ended.length === 2, "both streams to end", 20);
  await assert.rejects(events.toArray(), { code: "ECONNRESET" });
  socket.resume();
  assert.equal((await once(socket, "close"))[0], 1006);
});

test("connections that are waiting to be taken as the drain begins are answered", async () => {
  const service = await serve("verifier");
  // While it is frozen, the system completes the connections and queues them.
  service.child.kill("SIGSTOP");
  const sockets = Array.from({ length: 30 }, () => connect(new URL(service.url).port, "127.0.0.1"));
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  for (const socket of sockets) socket.write("GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n");
  const stopped = service.stop();
  service.child.kill("SIGCONT");
  const replies = await Promise.all(sockets.map((socket) => socket.toArray().catch(() => [])));
  assert.deepEqual(
    replies.map((pieces) => Buffer.concat(pieces).toString().slice(0, 12)),
    Array(30).fill("HTTP/1.1 200"),
  );
  assert.equal((await stopped).code, 0);
});
