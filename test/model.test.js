import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Distribution } from "../dist/shared/model/distribution.js";
import { readModel, writeModel } from "../dist/shared/model/folder.js";
import { packSequences } from "../dist/shared/model/packing.js";
import { Sampler } from "../dist/shared/model/sampler.js";
import { Scorer } from "../dist/shared/model/scorer.js";
import { sum } from "../dist/shared/statistics.js";
import { assertClose, fc, tinyModel } from "./helpers/data.js";
import { ROOT, scratch } from "./helpers/processes.js";

const model = tinyModel();
const NONE = new Map();
const never = () => {};
const scorer = await Scorer.compile(model.config, model.weights, 1);
const sampler = await Sampler.compile(model.config, NONE, 1);
const score = (sequences, temperature = 1) => scorer.score(NONE, sequences, temperature, never);
const SAMPLING = {
  n: 1,
  maxTokens: 8,
  temperature: 1,
  topP: 1,
  topK: 0,
  seed: 1,
  stop: [],
  stopTokenIds: [],
  logprobsMode: "raw",
  topLogprobs: 0,
};
const generate = (prompts, sampling, using = sampler) =>
  using.generate({
    fed: model.weights,
    vocabulary: model.tokenizer,
    prompts,
    sampling: { ...SAMPLING, ...sampling },
    throwIfCancelled: never,
  });

test("sequences score the same packed into prefix trees as they do alone", async () => {
  const sequence = fc.record({ tokenIds: fc.array(fc.nat(1), { minLength: 1, maxLength: 9 }), cut: fc.nat(3) });
  await fc.assert(
    fc.asyncProperty(fc.array(sequence, { maxLength: 12, size: "max" }), async (drawn) => {
      const sequences = drawn.map(({ tokenIds, cut }) => ({ tokenIds, start: Math.min(1 + cut, tokenIds.length) }));
      const together = await score(sequences);
      for (const [index, each] of sequences.entries()) {
        assert.equal(together[index].length, each.tokenIds.length - each.start);
        assertClose(together[index], (await score([each]))[0], 1e-4);
      }
    }),
    { numRuns: 60 },
  );
});

test("a group's prompt is laid out once", () => {
  const group = [7, 8, 9].map((first) => ({ tokenIds: [1, 2, 3, 4, first, 0], start: 4 }));
  const [batch, ...rest] = packSequences(group, 1024, 512);
  assert.deepEqual(
    [[...batch.feeds.token_ids.data], [...batch.feeds.positions.data], rest],
    [[1, 2, 3, 4, 7, 8, 9], [0, 1, 2, 3, 4, 4, 4], []],
  );
});

test("cached decoding gives the logprobs of a full pass, as samples part and end at different times", async () => {
  const prompts = fc.array(fc.array(fc.nat(255), { minLength: 1, maxLength: 40, size: "max" }), {
    minLength: 1,
    maxLength: 5,
  });
  const stopTokenIds = Array.from({ length: 20 }, (_, index) => index * 13);
  await fc.assert(
    fc.asyncProperty(
      prompts,
      fc.integer({ min: 1, max: 6 }),
      fc.constantFrom(1, 2, 0),
      fc.nat(),
      async (drawn, n, topK, seed) => {
        const completions = await generate(drawn, { n, topK, seed, stopTokenIds, maxTokens: 30 });
        const sequences = completions.map(({ tokenIds }, index) => {
          const prompt = drawn[Math.floor(index / n)];
          return { tokenIds: [...prompt, ...tokenIds], start: prompt.length };
        });
        assertClose(
          completions.map(({ logprobs }) => logprobs),
          await score(sequences),
          1e-4,
        );
      },
    ),
    { numRuns: 30 },
  );
});

test("prompts that need several prefill chunks, and groups that span waves, decode correctly", async () => {
  const long = [500, 3, 350, 180].map((length) => Array.from({ length }, (_, index) => (index * length) % 256));
  for (const [prompts, n] of [
    [long, 2],
    [[[1], [2, 3]], 600],
  ]) {
    const completions = await generate(prompts, { n, maxTokens: 3, temperature: 0.7, logprobsMode: "processed" });
    const promptOf = (index) => prompts[Math.floor(index / n)];
    const sequences = completions.map(({ tokenIds }, index) => ({
      tokenIds: [...promptOf(index), ...tokenIds],
      start: promptOf(index).length,
    }));
    assert.equal(completions.length, prompts.length * n);
    assertClose(
      completions.map(({ logprobs }) => logprobs),
      await score(sequences, 0.7),
      2e-4,
    );
  }
});

test("a group is prefilled once, and each later run takes one token a row", async () => {
  const watched = await Sampler.compile(model.config, NONE, 1);
  const shapes = [];
  const run = watched.program.run.bind(watched.program);
  watched.program.run = (feeds) => shapes.push(feeds.token_ids.shape) && run(feeds);
  await generate(
    [
      [1, 2, 3, 4, 5],
      [6, 7],
    ],
    { n: 8, maxTokens: 4 },
    watched,
  );
  assert.deepEqual(shapes[0], [2, 5]);
  assert.deepEqual(
    shapes.slice(1).map(([rows, tokens]) => [rows > 2 && rows <= 16, tokens]),
    Array(3).fill([true, 1]),
  );
});

function processed(logits, shaping) {
  const distribution = new Distribution(logits.length, {
    temperature: 1,
    topP: 1,
    topK: 0,
    logprobsMode: "processed",
    ...shaping,
  });
  distribution.load(Float32Array.from(logits));
  return { distribution, probabilities: logits.map((_, id) => Math.exp(distribution.logprob(id))) };
}

test("temperature, top-k and top-p shape the distribution, in that order", () => {
  const logits = [0.1, 0.4, 0.2, 0.3].map(Math.log);
  const cases = [
    [{ temperature: 0.5 }, [1, 16, 4, 9]],
    [{ temperature: 0 }, [0, 1, 0, 0]],
    [{ topK: 2 }, [0, 4, 0, 3]],
    [{ topK: 99 }, [1, 4, 2, 3]],
    [{ topP: 0.75 }, [0, 4, 2, 3]],
    [{ topP: 1e-9 }, [0, 1, 0, 0]],
    [{ topK: 3, topP: 0.75 }, [0, 4, 0, 3]],
    [{ temperature: 0.5, topP: 0.5 }, [0, 1, 0, 0]],
    [{ temperature: 0.5, topK: 1, logprobsMode: "raw" }, [1, 4, 2, 3]],
  ];
  for (const [shaping, odds] of cases) {
    assertClose(
      processed(logits, shaping).probabilities,
      odds.map((share) => share / sum(odds)),
      1e-6,
      JSON.stringify(shaping),
    );
  }
});

test("tokens are drawn as often as their processed logprobs say", () => {
  const shaping = fc.record({
    temperature: fc.constantFrom(0, 0.01, 0.7, 1, 5),
    topK: fc.nat(5),
    topP: fc.constantFrom(0.3, 0.9, 1),
  });
  fc.assert(
    fc.property(
      fc.array(fc.float({ min: -50, max: 50, noNaN: true }), { minLength: 1 }),
      shaping,
      (logits, settings) => {
        const { distribution, probabilities } = processed(logits, settings);
        const shares = logits.map(() => 0);
        for (let draw = 0; draw < 500; draw++) shares[distribution.draw(draw / 500)] += 1 / 500;
        assertClose(shares, probabilities, 1.01 / 500);
      },
    ),
  );
  assert.throws(() => processed([0, NaN], {}), /not finite/);
});

test("the tokenizer round-trips any text, and keeps each tag as one plain token", () => {
  const { tokenizer } = model;
  fc.assert(
    fc.property(
      fc.string({ unit: "grapheme" }),
      (text) => tokenizer.decode(tokenizer.encode(text, true), false) === text,
    ),
  );
  const tags = ["think", "answer", "python", "observation", "code", "output", "pick", "ask", "reflect", "score"];
  for (const tag of [...tags.flatMap((name) => [`<${name}>`, `</${name}>`]), "<step>"]) {
    const ids = tokenizer.encode(tag, true);
    assert.deepEqual([ids.length, tokenizer.decode(ids, true)], [1, tag]);
  }
  assert.equal(
    tokenizer.decode(tokenizer.encodeChat([{ role: "user", content: "hi" }]), false),
    "<|user|>hi<|end|><|assistant|>",
  );
});

test("the starter is small, has 4,096 positions, and uses the tokenizer that its recipe makes", async () => {
  const folder = join(ROOT, "models/starter");
  const starter = await readModel(folder);
  assert.ok(sum(readdirSync(folder).map((name) => statSync(join(folder, name)).size)) <= 6e6);
  assert.equal(starter.config.maxPositions, 4096);
  assert.equal(starter.files["tokenizer.json"], model.files["tokenizer.json"]);
});

test("a model folder round-trips, and each kind of damage is named", async () => {
  const editConfig = (changes) => (folder) =>
    writeFileSync(
      join(folder, "config.json"),
      JSON.stringify({ ...JSON.parse(readFileSync(join(folder, "config.json"))), ...changes }),
    );
  const damages = [
    [(folder) => rmSync(join(folder, "tokenizer.json")), /has no tokenizer\.json/],
    [(folder) => truncateSync(join(folder, "model.safetensors"), 9000), /model\.safetensors is cut short/],
    [
      (folder) => writeFileSync(join(folder, "model.safetensors"), "version https://git-lfs.github.com/spec/v1"),
      /not a safetensors file/,
    ],
    [(folder) => writeFileSync(join(folder, "config.json"), "{"), /config\.json is not valid JSON/],
    [(folder) => writeFileSync(join(folder, "tokenizer.json"), "{}"), /tokenizer\.json cannot be used/],
    [editConfig({ model_type: "gpt2" }), /"gpt2" is not supported/],
    [editConfig({ rope_scaling: { rope_type: "yarn" } }), /"yarn" is not supported/],
    [editConfig({ attention_bias: true }), /attention_bias/],
    [
      editConfig({ intermediate_size: 25 }),
      /gate_proj\.weight has shape \[24,16\], but config\.json calls for \[25,16\]/,
    ],
    [editConfig({ tie_word_embeddings: false }), /lm_head\.weight is missing/],
  ];
  for (const [damage, message] of damages) {
    const folder = scratch();
    await writeModel(folder, model);
    assert.deepEqual((await readModel(folder)).weights, model.weights);
    damage(folder);
    await assert.rejects(readModel(folder), { name: "RewardloopError", message });
  }
});
