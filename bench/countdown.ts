/** `countdown` over HTTP against an in-process Python scorer built on eval, on the same real rollouts. */
import { request } from "undici";
import { askPeer, SYSTEM_PYTHON } from "../peers/python.js";
import { type Item, VerifierClient } from "../shared/client/index.js";
import { comparison, machine, pathArgument, readRows, secondsFor, serve } from "./harness.js";

const BATCH = 1024;
const PASSES = 50;
const ROUNDS = 7;

const rows = readRows<Item & { score: number }>(
  pathArgument("a JSON Lines file of Countdown rollouts with completion, task and score"),
);
const items = Array.from({ length: BATCH }, (_, index) => rows[index % rows.length]).map(({ completion, task }) => ({
  completion,
  task,
}));
const service = await serve("verifier");
const verifier = new VerifierClient(service);
console.log(machine());

const results = await verifier.score({ name: "countdown", rules: "cs224r" }, rows);
const reproduced = results.filter(({ reward }, index) => reward === rows[index].score).length;
console.log(`cs224r reproduces ${reproduced} of ${rows.length} recorded scores`);
if (reproduced < rows.length) process.exitCode = 1;

/** Each is a way to score one batch. They differ in how much of the caller's own work is counted. */
function waysToScore(rules: string): Record<string, () => Promise<unknown>> {
  const reward = { name: "countdown", rules };
  const body = Buffer.from(JSON.stringify({ reward, items }));
  const post = async (): Promise<unknown> =>
    (await request(`${service.url}/v1/rewards`, { method: "POST", body })).body.json();
  const throughSdk = (): Promise<unknown> => verifier.score(reward, items);
  return { "request already encoded": post, "through the SDK": throughSdk };
}

for (const rules of ["exact", "cs224r"]) {
  console.log(`\nrules: ${rules}; rollouts a second, and the ratio to Python (target 0.8)`);
  for (const [way, scoreBatch] of Object.entries(waysToScore(rules))) {
    for (const callers of [1, 2]) {
      const timeCallers = (): Promise<number> =>
        secondsFor(() => Promise.all(Array.from({ length: callers }, () => secondsFor(scoreBatch, PASSES / callers))));
      await timeCallers();
      const rounds = [];
      for (let round = 0; round < ROUNDS; round++) {
        const peer = askPeer<{ seconds: number }>(SYSTEM_PYTHON, "eval_scorer.py", { items, timed_passes: PASSES });
        rounds.push({ ours: (BATCH * PASSES) / (await timeCallers()), theirs: (BATCH * PASSES) / peer.seconds });
      }
      console.log(`  ${way}, ${callers} at a time: ${comparison(rounds, "Python eval")}`);
    }
  }
}
await service.stop();
