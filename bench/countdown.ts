/** `countdown` over HTTP against an in-process Python scorer built on eval, on the same real rollouts. */
import { askPeer, SYSTEM_PYTHON } from "../peers/python.js";
import { type Item, VerifierClient } from "../shared/client/index.js";
import { machine, rowsFromArgument, secondsFor, serve, spread } from "./harness.js";

const BATCH = 1024;
const PASSES = 50;
const ROUNDS = 7;

const rows = rowsFromArgument<Item & { score: number }>(
  "a JSON Lines file of Countdown rollouts with completion, task and score",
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

for (const rules of ["exact", "cs224r"]) {
  // One batch at a time through the SDK, so encoding the request and reading the reply both count.
  const scoreBatch = (): Promise<unknown> => verifier.score({ name: "countdown", rules }, items);
  await secondsFor(scoreBatch, PASSES);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const peer = askPeer<{ seconds: number }>(SYSTEM_PYTHON, "eval_scorer.py", { items, timed_passes: PASSES });
    rounds.push({
      ours: (BATCH * PASSES) / (await secondsFor(scoreBatch, PASSES)),
      theirs: (BATCH * PASSES) / peer.seconds,
    });
  }
  console.log(`\nrules: ${rules}`);
  console.log(
    `  over HTTP, rollouts a second    ${spread(
      rounds.map(({ ours }) => ours),
      0,
    )}`,
  );
  console.log(
    `  Python eval, rollouts a second  ${spread(
      rounds.map(({ theirs }) => theirs),
      0,
    )}`,
  );
  console.log(
    `  ratio (target 0.8)              ${spread(
      rounds.map(({ ours, theirs }) => ours / theirs),
      2,
    )}`,
  );
}
await service.stop();
