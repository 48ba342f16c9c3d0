/** How time and memory grow at ten times the usual batch, and at ten times the usual text. Each size gets a new process. */
import { readFileSync } from "node:fs";
import { request } from "undici";
import { machine, secondsFor, serve } from "./harness.js";

interface Case {
  name: string;
  service: string;
  path: string;
  batch: number;
  body(batch: number, longer: number): object;
}

const ROUNDS = 3;
const listOf = <Item>(length: number, make: (index: number) => Item): Item[] =>
  Array.from({ length }, (_, index) => make(index));
/** Each begins differently, so that no work is shared. */
const tokens = (index: number, length: number): number[] =>
  listOf(length, (at) => (at < 2 ? index >> (8 * at) : at) % 256);
const task = { numbers: [3, 8, 11], target: 35, answer: "35" };
const rewardCase = (reward: string, service: string, batch: number, lines: number): Case => ({
  name: reward,
  service,
  path: "/v1/rewards",
  batch,
  body: (count, longer) => ({
    reward,
    items: listOf(count, (index) => ({
      task,
      completion: `${index}+1=${index + 1}\n${"3*8=24\n".repeat(lines * longer)}<answer>3*8+11</answer>`,
    })),
  }),
});

const CASES: Case[] = [
  ...["countdown", "math", "arithmetic_steps"].map((reward) => rewardCase(reward, "verifier", 1024, 150)),
  rewardCase("prm_head", "judge", 128, 3),
  {
    name: "sampling",
    service: "policy",
    path: "/v1/completions",
    batch: 128,
    body: (count, longer) => ({
      prompt: listOf(count, (index) => tokens(index, 16 * longer)),
      max_tokens: 32 * longer,
      ignore_eos: true,
      cache_salt: `${Math.random()}`,
    }),
  },
  {
    name: "logprobs",
    service: "reference",
    path: "/v1/logprobs",
    batch: 128,
    body: (count, longer) => ({ sequences: listOf(count, (index) => ({ token_ids: tokens(index, 48 * longer) })) }),
  },
  {
    name: "runs",
    service: "sandbox",
    path: "/v1/run/batch",
    batch: 64,
    body: (count, longer) => ({ runs: listOf(count, () => ({ code: "print(3 * 8)\n".repeat(50 * longer) })) }),
  },
];

async function measure(
  { service, path, body }: Case,
  batch: number,
  longer: number,
): Promise<{ seconds: number; megabytes: number }> {
  const served = await serve(service);
  const times = [];
  for (let round = 0; round < ROUNDS; round++) {
    const sent = JSON.stringify(body(batch, longer));
    const post = async (): Promise<void> => {
      const reply = await request(served.url + path, { method: "POST", body: sent });
      const text = await reply.body.text();
      if (reply.statusCode !== 200 || text.includes('"error":{')) throw new Error(text.slice(0, 300));
    };
    times.push(await secondsFor(post));
  }
  const peakKb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${served.pid}/status`, "utf8"))?.[1];
  await served.stop();
  return { seconds: Math.min(...times), megabytes: Number(peakKb) / 1024 };
}

console.log(
  `${machine()}\nThe best of ${ROUNDS} rounds and the service's peak memory; then their ratios at ten times the batch, and the text:`,
);
for (const each of CASES) {
  const usual = await measure(each, each.batch, 1);
  const grown = [await measure(each, 10 * each.batch, 1), await measure(each, each.batch, 10)];
  const ratios = grown.map(
    ({ seconds, megabytes }) =>
      `${(seconds / usual.seconds).toFixed(1)} and ${(megabytes / usual.megabytes).toFixed(1)}`,
  );
  console.log(
    `  ${each.batch} × ${each.name}: ${(1000 * usual.seconds).toFixed(0)} ms and ${usual.megabytes.toFixed(0)} MB; ${ratios.join("; ")}`,
  );
}
