/** The speed of the text rewards over HTTP, and of one-row calls from Python. */
import { join } from "node:path";
import { askIfevalChecker, type IfevalRow } from "../peers/ifeval.js";
import { askPeer, SYSTEM_PYTHON } from "../peers/python.js";
import { VerifierClient } from "../shared/client/index.js";
import type { Item, RewardSpec } from "../shared/contracts/rewards.js";
import { PACKAGE_ROOT } from "../shared/util/package-info.js";
import { comparison, machine, pathArgument, readRows, secondsFor, serve, spread } from "./harness.js";

const ROUNDS = 3;
const PASSES = 6;
const BATCH = 1024;
const BATCHES_AT_ONCE = 2;
const CONCURRENT_CALLS = 256;

const folder = pathArgument("a folder with ifeval.jsonl and mmlu-pro.jsonl");
const ifeval = readRows<IfevalRow>(join(folder, "ifeval.jsonl"));
const mmlu = readRows<{ completion: string; options: string[]; answer: string }>(join(folder, "mmlu-pro.jsonl"));
const service = await serve("verifier");
const verifier = new VerifierClient(service);
console.log(machine());

async function rateOf(reward: RewardSpec, distinct: readonly Item[]): Promise<number> {
  const items = Array.from({ length: BATCH }, (_, index) => distinct[index % distinct.length]);
  const scoreSome = async (): Promise<void> => {
    for (let pass = 0; pass < PASSES; pass++) {
      const unscored = (await verifier.score(reward, items)).find((result) => result.reward === null);
      if (unscored) throw new Error(unscored.error.message);
    }
  };
  const seconds = await secondsFor(() => Promise.all(Array.from({ length: BATCHES_AT_ONCE }, scoreSome)));
  return (BATCH * PASSES * BATCHES_AT_ONCE) / seconds;
}

const instructed = ifeval.map(({ completion, prompt, instruction_id_list, kwargs }) => ({
  completion,
  prompt,
  task: { instruction_id_list, kwargs },
}));
await rateOf("instructions", instructed);
const rounds = [];
for (let round = 0; round < ROUNDS; round++) {
  const theirs = (2 * ifeval.length) / askIfevalChecker(ifeval, { timed_passes: 2 }).seconds;
  rounds.push({ ours: await rateOf("instructions", instructed), theirs });
}
console.log(`instructions, replies a second: ${comparison(rounds, "Google's checker in process")}`);

// No data set here has JSON or calls, so the same completions are wrapped in them.
const schema = {
  type: "object",
  properties: { reasoning: { type: "string" }, answer: { type: "string", pattern: "^[A-J]$" } },
  required: ["reasoning", "answer"],
  additionalProperties: false,
};
const plain = mmlu.map(({ completion }) => ({ completion, task: {} }));
const work: [RewardSpec, Item[]][] = [
  ["choice", mmlu.map(({ completion, options, answer }) => ({ completion, task: { options, answer } }))],
  [
    { name: "text_match", measure: "f1" },
    mmlu.map(({ completion, options }) => ({ completion, task: { answer: options[0] } })),
  ],
  ["format", plain.map(({ completion, task }) => ({ completion: `<think>${completion}</think>Done.`, task }))],
  [{ name: "format", pattern: String.raw`.*answer is \([A-J]\)\.` }, plain],
  [{ name: "length", unit: "words", max: 200 }, plain],
  ["repetition", plain],
  [
    "json_schema",
    mmlu.map(({ completion: reasoning, answer }) => ({
      completion: JSON.stringify({ reasoning, answer }),
      task: { schema },
    })),
  ],
  [
    "tool_calls",
    mmlu.map(({ completion, answer }) => {
      const call = { name: "submit", arguments: { answer } };
      return { completion: `${completion}<tool_call>${JSON.stringify(call)}</tool_call>`, task: { calls: [call] } };
    }),
  ],
];
for (const [reward, items] of work) {
  await rateOf(reward, items);
  const rates = [];
  for (let round = 0; round < ROUNDS; round++) rates.push(await rateOf(reward, items));
  console.log(`${JSON.stringify(reward)}: ${spread(rates, 0)} a second`);
}

process.env.PYTHONPATH = join(PACKAGE_ROOT, "python", "src");
const request = { url: service.url, reward: "choice", rows: mmlu.slice(0, CONCURRENT_CALLS), rounds: ROUNDS };
const rates = askPeer<Record<string, number>[]>(SYSTEM_PYTHON, "one_row_calls.py", request);
for (const way of ["tasks", "threads"]) {
  const pairs = rates.map((round) => ({ ours: round[way], theirs: round.batch }));
  console.log(`${CONCURRENT_CALLS} one-row calls by ${way}, rows a second: ${comparison(pairs, "one batch")}`);
}
await service.stop();
