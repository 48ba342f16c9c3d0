/** Scoring, and forward with backward, beside PyTorch. An argument, `starter` or `smollm2`, picks one model. */
import { join } from "node:path";
import { smolLm2 } from "../peers/models.js";
import { pythonWith, startPeer } from "../peers/python.js";
import { OnnxLearner } from "../services/trainer/learner/onnx-learner.js";
import { PolicyClient, ReferenceClient } from "../shared/client/index.js";
import { type LoraSettings, recipeSchema } from "../shared/contracts/recipe.js";
import { generatePuzzle } from "../shared/domains/countdown/generator.js";
import { adapterShapes, newAdapter, slotsFor } from "../shared/model/adapter.js";
import type { ScoredSequence } from "../shared/model/engine.js";
import { openModel, type StoredModel } from "../shared/model/storage/folder.js";
import { BUNDLED_MODELS } from "../shared/util/package-info.js";
import { Random } from "../shared/util/random.js";
import { sum } from "../shared/util/statistics.js";
import { QUESTIONS } from "./chat-prompts.js";
import { comparison, machine, secondsFor, serve, THREADS, type Timed } from "./harness.js";

const ROUNDS = 3;
const BATCH_TOKENS = 1024;

interface Workload {
  folder: string;
  questions: string[];
  groupSize: number;
  maxTokens: number;
  lora?: LoraSettings;
}

const PUZZLE_RANGE = { sizes: [3, 4], maxNumber: 20, maxTarget: 100 };
const random = new Random("passes");
const WORKLOADS: Record<string, () => Workload> = {
  starter: () => ({
    folder: join(BUNDLED_MODELS, "starter"),
    questions: Array.from({ length: 32 }, () => generatePuzzle(PUZZLE_RANGE, "train", random)).map(
      ({ numbers, target }) => `${numbers.join(" ")} -> ${target}`,
    ),
    groupSize: 8,
    maxTokens: 64,
  }),
  smollm2: () => ({
    folder: smolLm2(),
    questions: QUESTIONS.slice(4),
    groupSize: 4,
    maxTokens: 128,
    lora: recipeSchema.shape.lora.parse({}),
  }),
};

/** Real rollouts, and the same with distinct first tokens, so that nothing can be shared. */
async function sequencesFor(
  { folder, questions, groupSize, maxTokens }: Workload,
  { tokenizer }: StoredModel,
): Promise<Record<string, ScoredSequence[]>> {
  const service = await serve("policy", "--model", folder);
  const prompt = questions.map((content) => tokenizer.encodeChat([{ role: "user", content }]));
  const { choices } = await new PolicyClient(service).complete({
    prompt,
    n: groupSize,
    max_tokens: maxTokens,
    seed: 1,
    return_token_ids: true,
  });
  await service.stop();
  const groups = choices.map(({ prompt_token_ids = [], token_ids = [] }) => ({
    tokenIds: [...prompt_token_ids, ...token_ids],
    start: prompt_token_ids.length,
  }));
  return {
    groups,
    "nothing shared": groups.map(({ tokenIds, start }, index) => ({ tokenIds: tokenIds.with(0, index), start })),
  };
}

function learnerFor({ config, weights }: StoredModel, lora?: LoraSettings): OnnxLearner {
  const common = { config, runtime: { threads: THREADS }, microBatchTokens: BATCH_TOKENS };
  if (!lora) return new OnnxLearner({ ...common, trainable: weights });
  const adapter = slotsFor(config, lora);
  return new OnnxLearner({
    ...common,
    frozen: weights,
    adapter,
    trainable: newAdapter(adapterShapes(config, adapter.modules, lora.rank), random),
  });
}

async function measure(name: string, workload: Workload): Promise<void> {
  const model = await openModel(workload.folder);
  const sets = await sequencesFor(workload, model);
  const service = await serve("reference", "--model", workload.folder, "--threads", String(THREADS));
  const reference = new ReferenceClient(service);
  const learner = learnerFor(model, workload.lora);
  const peer = startPeer(pythonWith("peft"), "torch_speed.py", workload.folder, String(THREADS));
  const tasks = {
    score: (sequences: ScoredSequence[]) =>
      reference.logprobs({ sequences: sequences.map(({ tokenIds, start }) => ({ token_ids: [...tokenIds], start })) }),
    train: async (sequences: ScoredSequence[]) =>
      (await learner.forwardBackward(sequences, { name: "cross_entropy" })).logprobs,
  };
  for (const [task, run] of Object.entries(tasks)) {
    if (task === "train" && workload.lora) await peer.ask({ task: "adapt", ...workload.lora });
    for (const [set, sequences] of Object.entries(sets)) {
      const tokens = sum(sequences.map(({ tokenIds }) => tokenIds.length));
      const rounds = [];
      for (let round = 0; round <= ROUNDS; round++) {
        let total = 0;
        const seconds = await secondsFor(async () => {
          total = sum((await run(sequences)).flat());
        });
        const theirs = await peer.ask<Timed>({ task, sequences, batch_tokens: BATCH_TOKENS });
        if (Math.abs(total / theirs.result - 1) > 1e-3)
          throw new Error(`the logprobs sum to ${total}, and PyTorch's to ${theirs.result}`);
        rounds.push({ ours: tokens / seconds, theirs: tokens / theirs.seconds });
      }
      console.log(`${name}, ${task}, ${set}, ${tokens} tokens: ${comparison(rounds.slice(1), "PyTorch")}`);
    }
  }
  peer.stop();
  await Promise.all([service.stop(), learner.close()]);
}

console.log(`${machine()}\nTokens a second:`);
for (const [name, workload] of Object.entries(WORKLOADS))
  if ([name, undefined].includes(process.argv[2])) await measure(name, workload());
