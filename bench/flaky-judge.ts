/** 2,000 items against an endpoint on loopback that answers in 200 ms, and fails one call in ten. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { VerifierClient } from "../shared/client/index.js";
import { Random } from "../shared/util/random.js";
import { secondsFor, serve } from "./harness.js";

const ITEMS = 2000;
const CONCURRENCY = 16;
const REPLY_SECONDS = 0.2;
const FAILING_SHARE = 0.1;
const FAILURES = [429, 500, 503, 529];

const random = new Random("flaky judge");
let calls = 0;
const endpoint = createServer(async (request, response) => {
  const text = Buffer.concat(await request.toArray()).toString();
  calls++;
  await sleep(1000 * REPLY_SECONDS);
  const verdict = { id: /BEGIN (\w{16})/.exec(text)?.[1], score: Number(/Response: (\d+)/.exec(text)?.[1]) % 2 };
  const fails = random.next() < FAILING_SHARE;
  const reply = fails
    ? { error: { message: "try again" } }
    : { choices: [{ message: { content: JSON.stringify(verdict) } }] };
  response.writeHead(fails ? random.pick(FAILURES) : 200).end(JSON.stringify(reply));
}).listen(0, "127.0.0.1");
await once(endpoint, "listening");

const url = `http://127.0.0.1:${(endpoint.address() as AddressInfo).port}`;
const judge = await serve(
  "judge",
  "--judge-endpoint",
  url,
  "--judge-endpoint-model",
  "any",
  "--judge-concurrency",
  String(CONCURRENCY),
);
const verifier = await serve("verifier", "--judge-url", judge.url);
const items = Array.from({ length: ITEMS }, (_, index) => ({ completion: String(index), task: { answer: "odd" } }));
let rewards: (number | null)[] = [];
const seconds = await secondsFor(async () => {
  rewards = (await new VerifierClient(verifier).score("judge_answer", items)).map(({ reward }) => reward);
});
const right = rewards.filter((reward, index) => reward === index % 2).length;
const ratioFor = (count: number): string => (seconds / ((count * REPLY_SECONDS) / CONCURRENCY)).toFixed(2);
console.log(
  `${right} of ${ITEMS} have their own verdict, and ${rewards.filter((reward) => reward === null).length} are unscored.`,
);
console.log(
  `${seconds.toFixed(1)} s: ${ratioFor(ITEMS)} times the least for ${ITEMS} calls, and ${ratioFor(calls)} times that for the ${calls} made.`,
);
await Promise.all([judge.stop(), verifier.stop()]);
endpoint.close().closeAllConnections();
