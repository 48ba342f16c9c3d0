/** `reward_model` beside transformers, on SmolLM2-135M under a new head, and real conversations of mixed lengths. */
import { join } from "node:path";
import type { IfevalRow } from "../peers/ifeval.js";
import { smolLm2 } from "../peers/models.js";
import { pythonWith, startPeer } from "../peers/python.js";
import { JudgeClient } from "../shared/client/index.js";
import { comparison, machine, pathArgument, readRows, scratchFolder, secondsFor, serve, THREADS } from "./harness.js";

const ROUNDS = 3;
const CONVERSATIONS = 12;
/** The peer is given the better of these in each round. */
const BATCH_SIZES = [1, 4];

const rows = readRows<IfevalRow>(pathArgument("ifeval.jsonl"));
const folder = join(scratchFolder(), "model");
const transformers = startPeer(pythonWith("peft"), "reward_models.py", String(THREADS));
await transformers.ask({ task: "make", folder, tokenizer: smolLm2() });
const service = await serve("judge", "--reward-model", folder, "--threads", String(THREADS));
const judge = new JudgeClient(service);

const rounds = [];
for (let round = 0; round <= ROUNDS; round++) {
  // The first round only warms up.
  const part = rows.slice(round * CONVERSATIONS, round * CONVERSATIONS + (round === 0 ? 2 : CONVERSATIONS));
  const items = part.map(({ prompt, completion }) => ({ prompt, completion, task: {} }));
  let rewards: (number | null)[] = [];
  const seconds = await secondsFor(async () => {
    rewards = (await judge.score("reward_model", items)).map(({ reward }) => reward);
  });
  const conversations = part.map(({ prompt, completion }) => [
    { role: "user", content: prompt },
    { role: "assistant", content: completion },
  ]);
  const theirs: { logits: number[][]; tokens: number; seconds: number }[] = [];
  for (const batch_size of BATCH_SIZES)
    theirs.push(await transformers.ask({ task: "classify", folder, conversations, batch_size }));
  const [{ logits, tokens }] = theirs;
  const gap = Math.max(...logits.map(([logit], index) => Math.abs(logit - Number(rewards[index] ?? Number.NaN))));
  if (!(gap < 1e-3)) throw new Error(`a reward is ${gap} from transformers'`);
  if (round > 0)
    rounds.push({ ours: tokens / seconds, theirs: tokens / Math.min(...theirs.map((each) => each.seconds)) });
}
console.log(`${machine()}\nTokens a second: ${comparison(rounds, "transformers")}`);
transformers.stop();
await service.stop();
