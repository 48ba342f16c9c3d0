import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";

/** A GET, or with a body a POST. */
export async function call(url, body, headers = {}) {
  const sent = typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
  const response = await fetch(url, { method: body === undefined ? "GET" : "POST", body: sent, headers });
  const text = await response.text();
  const json = response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : undefined;
  return { status: response.status, headers: response.headers, text, json };
}

export function assertError(response, status, code, message) {
  assert.equal(response.status, status, response.text);
  assert.deepEqual(Object.keys(response.json), ["error"]);
  assert.equal(response.json.error.code, code, response.text);
  assert.match(response.json.error.message, message);
}

/** The sum of a metric's samples whose line holds `label`. */
export async function metric(url, name, label = "", headers = {}) {
  const lines = (await call(`${url}/metrics`, undefined, headers)).text.split("\n");
  const matching = lines.filter((line) => line.startsWith(`${name}{`) && line.includes(label));
  return matching.reduce((total, line) => total + Number(line.split(" ").at(-1)), 0);
}

/** A scripted server on loopback. `respond` gets each request with its body, and its number from 0. */
export async function mockServer(t, respond) {
  const requests = [];
  const server = createServer(async (request, response) => {
    request.bytes = Buffer.concat(await request.toArray());
    request.body = request.bytes.toString();
    request.at = performance.now();
    response.json = (status, body, headers = {}) =>
      response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(body));
    respond(request, response, requests.push(request) - 1);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, port: server.address().port, requests, server };
}
