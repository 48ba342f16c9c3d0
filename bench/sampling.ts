/** Samples 8 prompts × 8 from SmolLM2 over HTTP, beside transformers and llama.cpp. */
import { smolLm2, smolLm2Gguf } from "../peers/models.js";
import { type Peer, pythonWith, startPeer } from "../peers/python.js";
import { type CompletionRequest, PolicyClient } from "../shared/client/index.js";
import { openModel } from "../shared/model/storage/folder.js";
import { QUESTIONS } from "./chat-prompts.js";
import { comparison, machine, secondsFor, serve, spread, THREADS, type Timed } from "./harness.js";

const ROUNDS = 3;
const SHAPE = { n: 8, max_tokens: 128 };

const folder = smolLm2();
const threads = String(THREADS);
const services = await Promise.all(
  ["none", "int8"].map((kind) => serve("policy", "--model", folder, "--threads", threads, "--quantization", kind)),
);
const [float32, int8] = services.map((service) => new PolicyClient(service));
const peers = {
  transformers: startPeer(pythonWith("peft"), "torch_speed.py", folder, threads),
  "llama.cpp": startPeer(pythonWith("llama-cpp"), "llama_cpp_speed.py", smolLm2Gguf(), threads, "shared"),
};
const prompts = await Promise.all(
  QUESTIONS.map(async (content) => (await float32.tokenize({ messages: [{ role: "user", content }] })).tokens),
);

const [end] = (await openModel(folder)).tokenizer.endTokenIds;

async function ourRate(
  client: PolicyClient,
  request: Partial<CompletionRequest> & { stream?: false },
): Promise<number> {
  let tokens = 0;
  const seconds = await secondsFor(async () => {
    // A new salt, so that no round is helped by the one before.
    const body = { prompt: prompts, ...SHAPE, logprobs: 0, cache_salt: String(Math.random()), ...request };
    tokens = (await client.complete(body)).usage.completion_tokens;
  });
  return tokens / seconds;
}

async function peerRate(peer: Peer, request: object): Promise<number> {
  const { result, seconds } = await peer.ask<Timed>({ task: "sample", prompts, end, ...SHAPE, ...request });
  return result / seconds;
}

const ALONE = { prompt: prompts[3], n: 1, max_tokens: 64, ignore_eos: true };
const variants = {
  "top_p 0.95": (seed: number) => ourRate(float32, { seed, top_p: 0.95 }),
  int8: (seed: number) => ourRate(int8, { seed }),
  "one sample": (seed: number) => ourRate(float32, { seed, ...ALONE }),
  "one sample, int8": (seed: number) => ourRate(int8, { seed, ...ALONE }),
};
for (const client of [float32, int8]) await ourRate(client, { max_tokens: 4 });
for (const peer of Object.values(peers)) await peerRate(peer, { seed: 0, max_tokens: 4 });

const rates = new Map<string, number[]>();
const record = (name: string, rate: number): unknown => rates.set(name, [...(rates.get(name) ?? []), rate]);
for (let seed = 1; seed <= ROUNDS; seed++) {
  record("ours", await ourRate(float32, { seed }));
  for (const [name, peer] of Object.entries(peers)) record(name, await peerRate(peer, { seed }));
  for (const [name, measure] of Object.entries(variants)) record(name, await measure(seed));
}

const ratesOf = (name: string): number[] => rates.get(name) ?? [];
console.log(
  `${machine()}\nPrompts of ${prompts.map(({ length }) => length).join(", ")} tokens. Sampled tokens a second:`,
);
for (const name of Object.keys(peers))
  console.log(
    comparison(
      ratesOf("ours").map((ours, round) => ({ ours, theirs: ratesOf(name)[round] })),
      name,
    ),
  );
for (const name of Object.keys(variants)) console.log(`${name}: ${spread(ratesOf(name), 0)}`);
for (const peer of Object.values(peers)) peer.stop();
await Promise.all(services.map((service) => service.stop()));
