/** What parting completions costs `countdown` and `math` on real rollouts, and how it grows with hostile text. */
import { join } from "node:path";
import { request } from "undici";
import { hostileTexts } from "../peers/hostile-text.js";
import type { Item } from "../shared/client/index.js";
import { readCompletion } from "../shared/reading/reading.js";
import { comparison, machine, pathArgument, readRows, secondsFor, serve, serveFrom } from "./harness.js";

const SETS = [
  { reward: "countdown", file: "countdown-rollouts" },
  { reward: "math", file: "math500-answers" },
  { reward: "math", file: "math-outputs" },
  { reward: "math", file: "gsm8k-outputs" },
];
const BATCH = 1024;
/** Many short rounds, since the machine's speed drifts. */
const ROUNDS = 101;
const PASSES = 3;
const WARM_UP_PASSES = 40;
const SHORT = 200_000;
const LONG = 2_000_000;

const folder = pathArgument("a folder with the rollouts, and then of a built checkout to compare with");
const checkout = process.argv[3];
if (!checkout) throw new Error("give a built checkout to compare with, after the folder");
const ours = await serve("verifier");
const theirs = await serveFrom(join(checkout, "dist/cli/main.js"), "verifier");
console.log(`${machine()}\nItems a second, in batches of ${BATCH}:`);

for (const { reward, file } of SETS) {
  const rows = readRows<Item>(join(folder, `${file}.jsonl`));
  const items = Array.from({ length: BATCH }, (_, index) => {
    const { completion, prompt, task } = rows[index % rows.length];
    return { completion, prompt, task };
  });
  const body = Buffer.from(JSON.stringify({ reward, items }));
  const rateAt = async (url: string, passes: number): Promise<number> => {
    const post = async (): Promise<unknown> =>
      (await request(`${url}/v1/rewards`, { method: "POST", body })).body.json();
    return (BATCH * passes) / (await secondsFor(post, passes));
  };
  for (const { url } of [ours, theirs]) await rateAt(url, WARM_UP_PASSES);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({ ours: await rateAt(ours.url, PASSES), theirs: await rateAt(theirs.url, PASSES) });
  }
  console.log(`  ${reward} on ${file}: ${comparison(rounds, "the other checkout")}`);
}
await Promise.all([ours.stop(), theirs.stop()]);

/** The best of a few, with the text as the prompt too. */
function millisecondsToRead(text: string): number {
  const times = Array.from({ length: 5 }, (_, attempt) => {
    const prompt = `${attempt} ${text}`;
    const startedAt = performance.now();
    readCompletion(text, prompt).reply;
    readCompletion(text).reply;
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
