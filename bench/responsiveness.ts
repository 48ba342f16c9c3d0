/** How soon the verifier is ready, and how promptly a busy policy answers /healthz. Each is set beside its floor. */
import { execFileSync } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { PolicyClient } from "../shared/client/index.js";
import { machine, secondsFor, serve, spread } from "./harness.js";

const STARTS = 21;
const PROBES = 200;
const BARE_FASTIFY =
  'import("fastify").then(async ({ default: fastify }) => { await fastify().listen(); process.exit(); })';

console.log(machine());
const starts = { verifier: [] as number[], bare: [] as number[] };
for (let round = 0; round < STARTS; round++) {
  const verifier = await serve("verifier");
  starts.verifier.push(verifier.readySeconds);
  await verifier.stop();
  starts.bare.push(await secondsFor(async () => execFileSync(process.execPath, ["-e", BARE_FASTIFY])));
}
console.log(`verifier ready, seconds             ${spread(starts.verifier, 2)}`);
console.log(`bare Fastify listening, seconds     ${spread(starts.bare, 2)}`);
const ratios = starts.verifier.map((seconds, round) => seconds / starts.bare[round]);
console.log(`verifier ÷ bare Fastify             ${spread(ratios, 2)}`);

const service = await serve("policy");
const policy = new PolicyClient(service);

async function probeMilliseconds(): Promise<number[]> {
  const times = [];
  for (let probe = 0; probe < PROBES; probe++) {
    await sleep(10);
    times.push(1000 * (await secondsFor(() => policy.health())));
  }
  return times;
}

await policy.health();
console.log(`/healthz while idle, ms             ${spread(await probeMilliseconds(), 1)}`);
const leave = new AbortController();
const work = policy.complete({ prompt: "x", n: 1000, max_tokens: 4000, temperature: 100 }, { signal: leave.signal });
const busy = await Promise.race([
  probeMilliseconds(),
  work.then(() => Promise.reject(new Error("the model was not kept busy"))),
]);
console.log(`/healthz while sampling, ms         ${spread(busy, 1)}`);
leave.abort();
await service.stop();
