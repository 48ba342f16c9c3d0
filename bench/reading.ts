/** What parting completions costs `countdown` and `math` on real rollouts, and how it grows with hostile text. */
import { join } from "node:path";
import { request } from "undici";
import { hostileTexts } from "../peers/hostile-text.js";
import type { Item } from "../shared/client/index.js";
import { readCompletion } from "../shared/reading/reading.js";
import { comparison, machine, pathArgument, readRows, type Served, secondsFor, serve, serveFrom } from "./harness.js";

const SETS = [
  { reward: "countdown", file: "countdown-rollouts" },
  { reward: "math", file: "math500-answers" },
  { reward: "math", file: "math-outputs" },
  { reward: "math", file: "gsm8k-outputs" },
];
const BATCH = 1024;
/** Each round starts new processes, since two of the same build can differ by a tenth. */
const ROUNDS = 15;
const BATCHES = 40;
const WARM_UP_BATCHES = 30;
const SHORT = 200_000;
const LONG = 2_000_000;

const folder = pathArgument("a folder with the rollouts, and then of a built checkout to compare with");
const checkout = process.argv[3];
if (!checkout) throw new Error("give a built checkout to compare with, after the folder");
const OTHER_MAIN = join(checkout, "dist/cli/main.js");

function requestFor({ reward, file }: (typeof SETS)[number]): Buffer {
  const rows = readRows<Item>(join(folder, `${file}.jsonl`));
  const items = Array.from({ length: BATCH }, (_, index) => {
    const { completion, prompt, task } = rows[index % rows.length];
    return { completion, prompt, task };
  });
  return Buffer.from(JSON.stringify({ reward, items }));
}

/** The rates of a new pair of verifiers, which take turns batch by batch. */
async function measure(body: Buffer): Promise<{ ours: number; theirs: number }> {
  const services = await Promise.all([serve("verifier"), serveFrom(OTHER_MAIN, "verifier")]);
  const post = async ({ url }: Served): Promise<unknown> =>
    (await request(`${url}/v1/rewards`, { method: "POST", body })).body.json();
  for (const service of services) await secondsFor(() => post(service), WARM_UP_BATCHES);
  const seconds = [0, 0];
  for (let batch = 0; batch < BATCHES; batch++) {
    // Each goes first half of the time, since the second pays for the first one's garbage.
    for (const side of batch % 2 === 0 ? [0, 1] : [1, 0]) seconds[side] += await secondsFor(() => post(services[side]));
  }
  await Promise.all(services.map((service) => service.stop()));
  const [ours, theirs] = seconds.map((total) => (BATCH * BATCHES) / total);
  return { ours, theirs };
}

console.log(`${machine()}\nItems a second, in batches of ${BATCH}:`);
for (const set of SETS) {
  const body = requestFor(set);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push(await measure(body));
  console.log(`  ${set.reward} on ${set.file}: ${comparison(rounds, "the other checkout")}`);
}

/** The best of a few, with the text as the prompt too. */
function millisecondsToRead(text: string): number {
  const times = Array.from({ length: 5 }, (_, attempt) => {
    const prompt = `${attempt} ${text}`;
    const startedAt = performance.now();
    for (const given of [prompt, undefined]) readCompletion(text, given).reply;
    return performance.now() - startedAt;
  });
  return Math.min(...times);
}

const short = hostileTexts(SHORT).map(millisecondsToRead);
const long = hostileTexts(LONG).map(millisecondsToRead);
const growth = long.map((time, index) => time / short[index]);
console.log(
  `Reading ${long.length} hostile texts: at most ${Math.max(...long).toFixed(0)} ms for ${LONG} characters, ` +
    `and at most ${Math.max(...growth).toFixed(1)} times the time for ${LONG / SHORT} times the text`,
);
