/** What the journal costs `math`, beside a verifier without one; and its pages and memory with a million items kept. */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { VerifierClient } from "../shared/client/index.js";
import type { ItemPage, JobList } from "../shared/contracts/journal.js";
import { comparison, machine, pathArgument, type Served, scratchFolder, secondsFor, serve, spread } from "./harness.js";
import { type MathRow, readMathSet } from "./math-sets.js";

const ROUNDS = 9;
/** Of a round. The reader follows the files twice a second, so a short one would be mostly the wait for it. */
const ROUND_CHARACTERS = 60_000_000;
const MAX_ROUND_ITEMS = 100_000;
const KEPT_ITEMS = 1_000_000;
const BATCH_ITEMS = 1024;
const QUERY_ROUNDS = 5;

const folder = pathArgument("a folder with math500-answers, math-frontier and gsm8k-outputs as .jsonl files");

async function get<Reply>({ url }: Served, path: string): Promise<Reply> {
  const response = await fetch(`${url}/v1/${path}`);
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Reply;
}

/** The reader's work is part of the cost, so a round ends only when it has read everything. */
async function untilRead(service: Served, items: number): Promise<void> {
  for (; ; await sleep(5)) {
    const { jobs, dropped } = await get<JobList>(service, "jobs");
    if (dropped > 0) throw new Error(`${dropped} items were dropped`);
    if (jobs[0]?.items === items) return;
  }
}

async function compareRates(name: string): Promise<void> {
  const rows = readMathSet(folder, name);
  const [plain, keeping] = await Promise.all([serve("verifier"), serve("verifier", "--journal-dir", scratchFolder())]);
  const passes = Math.ceil(Math.min(MAX_ROUND_ITEMS / rows.length, ROUND_CHARACTERS / JSON.stringify(rows).length));
  let kept = 0;
  async function rateOf(service: Served): Promise<number> {
    const verifier = new VerifierClient(service);
    const seconds = await secondsFor(async () => {
      await secondsFor(() => verifier.score("math", rows), passes);
      if (service === plain) return;
      kept += passes * rows.length;
      await untilRead(service, kept);
    });
    return (passes * rows.length) / seconds;
  }
  const rounds = [];
  for (let round = 0; round <= ROUNDS; round++)
    rounds.push({ theirs: await rateOf(plain), ours: await rateOf(keeping) });
  // The first round warms both up.
  console.log(`${name}, answers a second with the journal: ${comparison(rounds.slice(1), "without")}`);
  await Promise.all([plain.stop(), keeping.stop()]);
}

function megabytesOf({ pid }: Served, field: "VmRSS" | "VmHWM"): number {
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1000;
}

/** Every task and reply is made distinct, which is the most for the page to count. `format` pays them all, quickly. */
async function fill(service: Served, rows: readonly MathRow[], items: number): Promise<void> {
  const verifier = new VerifierClient({ url: service.url, job: "large" });
  for (let first = 0; first < items; first += BATCH_ITEMS) {
    const batch = Array.from({ length: Math.min(BATCH_ITEMS, items - first) }, (_, offset) => {
      const number = first + offset;
      const { completion, task } = rows[number % rows.length];
      const data_source = `source ${number % 3}`;
      return { completion: `<think></think>${number}: ${completion}`, task: { ...task, data_source, number } };
    });
    await verifier.score("format", batch);
  }
}

async function timeQueries(service: Served): Promise<void> {
  const { items } = await get<ItemPage>(service, "jobs/large/items");
  const queries = {
    "the list of jobs": "jobs",
    "the summary": "jobs/large",
    "the latest items": "jobs/large/items",
    "a verdict that none has": "jobs/large/items?verdict=unscored",
    "one task": `jobs/large/items?task_id=${items[0].task_id}`,
    "a text that none has": "jobs/large/items?text=zxqv",
  };
  for (const [name, path] of Object.entries(queries)) {
    const milliseconds = [];
    for (let round = 0; round < QUERY_ROUNDS; round++)
      milliseconds.push(1000 * (await secondsFor(() => get(service, path))));
    console.log(`  ${name}: ${spread(milliseconds, 0)} ms`);
  }
  const seconds = await secondsFor(async () => {
    for (let cursor: string | null = ""; cursor !== null; )
      cursor = (await get<ItemPage>(service, `jobs/large/items?text=zxqv${cursor && `&cursor=${cursor}`}`)).next;
  });
  console.log(`  that text, through all its pages: ${seconds.toFixed(1)} s`);
}

async function measureLargeJournal(): Promise<void> {
  const rows = readMathSet(folder, "gsm8k-outputs");
  const plain = await serve("verifier");
  await fill(plain, rows, KEPT_ITEMS);
  const without = megabytesOf(plain, "VmHWM");
  await plain.stop();

  const journal = scratchFolder();
  const keeping = await serve("verifier", "--journal-dir", journal);
  await fill(keeping, rows, BATCH_ITEMS);
  await untilRead(keeping, BATCH_ITEMS);
  const atFirst = megabytesOf(keeping, "VmRSS");
  await fill(keeping, rows, KEPT_ITEMS - BATCH_ITEMS);
  await untilRead(keeping, KEPT_ITEMS);
  console.log(`With ${KEPT_ITEMS} items kept:`);
  await timeQueries(keeping);
  const [now, peak] = [megabytesOf(keeping, "VmRSS"), megabytesOf(keeping, "VmHWM")].map(Math.round);
  console.log(`  memory: ${Math.round(atFirst)} MB after one batch, ${now} now, ${peak} at the peak`);
  console.log(`  the peak of a verifier with no journal, after the same items: ${Math.round(without)} MB`);
  await keeping.stop();

  const restarted = await serve("verifier", "--journal-dir", journal);
  console.log(
    `  a new verifier has read them all after ${(await secondsFor(() => untilRead(restarted, KEPT_ITEMS))).toFixed(0)} s`,
  );
  await restarted.stop();
}

console.log(machine());
await compareRates("math500-answers");
await compareRates("math-frontier");
await measureLargeJournal();
