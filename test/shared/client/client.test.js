import assert from "node:assert/strict";
import { test } from "node:test";
import { ServiceError, TrainerClient, VerifierClient } from "rewardloop";
import { mockServer } from "../../helpers/http.js";
import { freePorts } from "../../helpers/processes.js";

const OK = { results: [{ reward: 1 }] };
const failure = (code) => ({ error: { code, message: `scripted ${code}` } });

test("503, 503, 200 gives one result, after growing waits, on one connection, under one request id", async (t) => {
  const { url, requests } = await mockServer(t, (_, response, index) =>
    index < 2 ? response.json(503, failure("overloaded")) : response.json(200, OK),
  );
  assert.deepEqual(await new VerifierClient({ url, apiKey: "k" }).score("countdown", []), OK.results);
  assert.equal(requests.length, 3);
  assert.ok(requests[1].at - requests[0].at >= 70 && requests[2].at - requests[1].at >= 140);
  assert.equal(
    new Set(
      requests.map(({ socket, headers }) => `${socket.remotePort} ${headers["x-request-id"]} ${headers.authorization}`),
    ).size,
    1,
  );
  assert.equal(requests[0].headers.authorization, "Bearer k");
});

test("a 400 fails at once, with the service's own words", async (t) => {
  const { url, requests } = await mockServer(t, (_, response) => response.json(400, failure("unknown_reward")));
  const error = await new VerifierClient({ url }).score("x", [], { requestId: "r1" }).catch((thrown) => thrown);
  assert.ok(error instanceof ServiceError);
  assert.deepEqual(
    [error.service, error.status, error.code, error.message, error.requestId],
    ["verifier", 400, "unknown_reward", "scripted unknown_reward", "r1"],
  );
  assert.equal(requests.length, 1);
});

test("Retry-After is honoured, unless it lies past the deadline", async (t) => {
  const { url, requests } = await mockServer(t, (_, response, index) =>
    index === 1 ? response.json(200, OK) : response.json(429, "slow down", { "retry-after": index ? 600 : 1 }),
  );
  const client = new VerifierClient({ url, timeoutSeconds: 30 });
  await client.score("countdown", []);
  assert.ok(requests[1].at - requests[0].at >= 990);
  await assert.rejects(client.score("countdown", []), { code: "http_error", status: 429, message: /slow down/ });
});

test("Retry-After may be a date", async (t) => {
  const { url, requests } = await mockServer(t, (_, response) =>
    response.json(429, "slow down", { "retry-after": new Date(Date.now() + 600_000).toUTCString() }),
  );
  await assert.rejects(new VerifierClient({ url, timeoutSeconds: 30 }).score("countdown", []), { status: 429 });
  assert.equal(requests.length, 1);
});

test("a deadline or a signal ends a stalled call", async (t) => {
  const client = new VerifierClient(await mockServer(t, () => {}));
  await assert.rejects(client.score("countdown", [], { timeoutSeconds: 0.1 }), {
    code: "deadline_exceeded",
    message: /within 0.1 s/,
  });
  await assert.rejects(client.score("countdown", [], { signal: AbortSignal.timeout(50) }), { name: "TimeoutError" });
});

test("a dropped connection is retried, but never for a submission", async (t) => {
  const { url, requests } = await mockServer(t, (request) => request.socket.destroy());
  await assert.rejects(new VerifierClient({ url, retries: 1 }).score("countdown", []), { code: "unreachable" });
  assert.equal(requests.length, 2);
  await assert.rejects(new TrainerClient({ url }).submit({ recipe: "quickstart" }), { code: "unreachable" });
  assert.equal(requests.length, 3);
});

test("a service that is not there is named with its URL", async () => {
  const url = `http://127.0.0.1:${await freePorts(1)}`;
  await assert.rejects(new VerifierClient({ url, retries: 0 }).health(), {
    message: `cannot reach the verifier at ${url}: nothing is listening there`,
  });
});
