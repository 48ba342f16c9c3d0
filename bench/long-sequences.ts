/** Scoring and decoding long sequences with SmolLM2, beside its peers. An argument, `score` or `decode`, picks one. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { smolLm2, smolLm2Gguf } from "../peers/models.js";
import { pythonWith, startPeer } from "../peers/python.js";
import { PolicyClient, ReferenceClient } from "../shared/client/index.js";
import { cacheBytesPerToken } from "../shared/model/inference/page-pool.js";
import { openModel } from "../shared/model/storage/folder.js";
import { PACKAGE_ROOT } from "../shared/util/package-info.js";
import { mean, sum } from "../shared/util/statistics.js";
import { comparison, machine, secondsFor, serve, THREADS, type Timed } from "./harness.js";
import { memoryBandwidth, multipliedWeights, operationsPerToken, percent, productRate } from "./machine-rates.js";

const ROUNDS = 3;
const SCORED_TOKENS = 4096;
const ROWS = 16;
const CONTEXT_TOKENS = 1024;
const NEW_TOKENS = 48;

const folder = smolLm2();
const threads = String(THREADS);
const { config, tokenizer } = await openModel(folder);
const text = tokenizer.encode(readFileSync(join(PACKAGE_ROOT, "docs", "rewards.md"), "utf8"), false);
const rate = await productRate();
const bandwidth = await memoryBandwidth();
console.log(
  `${machine()}: ${(rate / 1e9).toFixed(0)} GFLOP/s in a product, ${(bandwidth / 1e9).toFixed(1)} GB/s from memory`,
);
const transformers = startPeer(pythonWith("peft"), "torch_speed.py", folder, threads);

async function scoring(): Promise<void> {
  const service = await serve("reference", "--model", folder, "--threads", threads);
  const rounds = [];
  for (let round = 0; round <= ROUNDS; round++) {
    // The first round only warms up.
    const tokenIds = text.slice(round, round + (round === 0 ? CONTEXT_TOKENS + 1 : SCORED_TOKENS));
    let total = 0;
    const seconds = await secondsFor(async () => {
      const [logprobs] = await new ReferenceClient(service).logprobs({
        sequences: [{ token_ids: tokenIds, start: 1 }],
      });
      total = sum(logprobs);
    });
    const theirs = await transformers.ask<Timed>({
      task: "score",
      sequences: [{ tokenIds, start: 1 }],
      batch_tokens: 1,
    });
    if (Math.abs(total / theirs.result - 1) > 1e-4)
      throw new Error(`the logprobs sum to ${total}, and transformers' to ${theirs.result}`);
    if (round > 0) rounds.push({ ours: SCORED_TOKENS / seconds, theirs: SCORED_TOKENS / theirs.seconds });
  }
  await service.stop();
  const operations = mean(rounds.map(({ ours }) => ours)) * operationsPerToken(config, SCORED_TOKENS / 2);
  console.log(
    `Scoring, tokens a second: ${comparison(rounds, "transformers")}; ${percent(operations / rate)} of the product rate`,
  );
}

/** The contexts are computed beforehand, so only the new tokens are timed. */
async function decoding(): Promise<void> {
  const service = await serve("policy", "--model", folder, "--threads", threads);
  const policy = new PolicyClient({ ...service, timeoutSeconds: 600 });
  const prompt = Array.from({ length: ROWS }, (_, row) => text.slice(100 * row, 100 * row + CONTEXT_TOKENS + 1));
  const complete = (max_tokens: number): Promise<unknown> =>
    policy.complete({ prompt, max_tokens, temperature: 0, ignore_eos: true });
  const llama = (layout: string) =>
    startPeer(pythonWith("llama-cpp"), "llama_cpp_speed.py", smolLm2Gguf(), threads, layout);
  const peers = { transformers, "llama.cpp": llama("own"), "llama.cpp with flash attention": llama("own-flash") };
  const shape = { context: text.slice(0, CONTEXT_TOKENS), rows: ROWS, max_tokens: NEW_TOKENS };
  for (const peer of Object.values(peers)) await peer.ask({ task: "prefill", ...shape });
  await complete(2);

  const ours: number[] = [];
  const theirs = new Map(Object.keys(peers).map((name) => [name, [] as number[]]));
  for (let round = 0; round < ROUNDS; round++) {
    ours.push((ROWS * NEW_TOKENS) / (await secondsFor(() => complete(NEW_TOKENS))));
    for (const [name, peer] of Object.entries(peers)) {
      const { result, seconds } = await peer.ask<Timed>({ task: "decode_rows", ...shape });
      theirs.get(name)?.push(result / seconds);
    }
  }
  for (const [name, rates] of theirs) {
    const rounds = rates.map((each, round) => ({ ours: ours[round], theirs: each }));
    console.log(`Decoding, tokens a second: ${comparison(rounds, name)}`);
  }
  const weightBytes = Float32Array.BYTES_PER_ELEMENT * multipliedWeights(config);
  const bytesPerToken = weightBytes / ROWS + (CONTEXT_TOKENS + NEW_TOKENS / 2) * cacheBytesPerToken(config);
  console.log(`That is ${percent((mean(ours) * bytesPerToken) / bandwidth)} of the memory bandwidth`);
  for (const peer of Object.values(peers)) if (peer !== transformers) peer.stop();
  await service.stop();
}

if (process.argv[2] !== "decode") await scoring();
if (process.argv[2] !== "score") await decoding();
transformers.stop();
