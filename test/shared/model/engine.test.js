import assert from "node:assert/strict";
import { test } from "node:test";
import { cacheBytesPerToken } from "../../../dist/shared/model/inference/page-pool.js";
import { packSequences } from "../../../dist/shared/model/packing.js";
import { mean, sum } from "../../../dist/shared/util/statistics.js";
import { assertClose, fc, TINY, tinyModel } from "../../helpers/data.js";
import { engineFor, sequencesOf } from "../../helpers/engines.js";

const model = tinyModel(1, { ...TINY, max_position_embeddings: 2048 });
const { score } = await engineFor(model, { frozen: true });
const roomy = await engineFor(model);
const tokensOf = (length, step = 7) => Array.from({ length }, (_, index) => (index * step) % 256);
const logprobsOf = ({ completions }) => completions.map(({ logprobs }) => logprobs);
const idsOf = ({ completions }) => completions.map(({ tokenIds }) => tokenIds);
const cacheOf = (tokens) => ({ cacheBytes: tokens * cacheBytesPerToken(model.config) });
const ENDLESS = { ignoreEnd: true, maxTokens: 1000 };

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
  const [batch, ...rest] = packSequences(group, model.config, 1024);
  assert.deepEqual(
    [[...batch.feeds.token_ids.data], [...batch.feeds.positions.data], rest],
    [[1, 2, 3, 4, 7, 8, 9], [0, 1, 2, 3, 4, 4, 4], []],
  );
});

test("calls that overlap, in a cache of any size, get the logprobs of a full pass and free every page", async () => {
  const prompt = fc
    .tuple(fc.nat(40), fc.array(fc.nat(255), { minLength: 1, maxLength: 20 }))
    .map(([shared, own]) => [...tokensOf(shared), ...own]);
  const call = fc.record({
    prompts: fc.array(prompt, { minLength: 1, maxLength: 4 }),
    n: fc.integer({ min: 1, max: 6 }),
    topK: fc.constantFrom(1, 2, 0),
    seed: fc.nat(),
    promptLogprobs: fc.constantFrom(undefined, 0),
  });
  const stopTokenIds = tokensOf(12, 13);
  const engines = [roomy, await engineFor(model, cacheOf(96)), await engineFor(model, cacheOf(400))];
  await fc.assert(
    fc.asyncProperty(fc.array(call, { minLength: 1, maxLength: 3 }), fc.nat(2), async (calls, which) => {
      const { generate, engine } = engines[which];
      const results = await Promise.all(
        calls.map(({ prompts, ...sampling }) => generate(prompts, { ...sampling, stopTokenIds, maxTokens: 30 })),
      );
      for (const [index, { prompts, promptLogprobs }] of calls.entries()) {
        assertClose(logprobsOf(results[index]), await score(sequencesOf(prompts, results[index])), 1e-4);
        const whole = promptLogprobs === 0 ? prompts.map((tokenIds) => ({ tokenIds, start: 1 })) : [];
        assertClose(
          results[index].promptScores.map((scores) => scores.map(({ logprob }) => logprob)),
          await score(whole),
          1e-4,
        );
      }
      assert.equal(engine.pool.available, engine.pool.capacity);
    }),
    { numRuns: 40 },
  );
  assert.ok(engines[1].engine.scheduler.preemptions > 0);
});

test("prompts of several chunks, and groups larger than the batch, decode correctly", async () => {
  for (const [prompts, n] of [
    [[700, 3, 350, 180].map((length) => tokensOf(length, length)), 2],
    [[[1], [2, 3]], 600],
  ]) {
    const generation = await roomy.generate(prompts, { n, maxTokens: 3, temperature: 0.7, logprobsMode: "processed" });
    assert.equal(generation.completions.length, prompts.length * n);
    assertClose(logprobsOf(generation), await score(sequencesOf(prompts, generation), 0.7), 2e-4);
  }
});

test("a long sequence is scored in chunks, to the same logprobs", async () => {
  const { score: watched, runs } = await engineFor(model);
  const tokenIds = tokensOf(1500);
  const [long, tail, none] = await watched(
    [
      { tokenIds, start: 1 },
      { tokenIds, start: 1400 },
      { tokenIds, start: 1500 },
    ],
    0.8,
  );
  assert.ok(runs.every(([rows, tokens]) => rows * tokens <= 512));
  assertClose(long.slice(0, 999), (await score([{ tokenIds: tokenIds.slice(0, 1000), start: 1 }], 0.8))[0], 2e-4);
  assertClose(tail, long.slice(1399), 2e-4);
  assert.deepEqual([long.length, none], [1499, []]);
});

test("a group is prefilled once, an opening that prompts share too, and each later run takes a token a row", async () => {
  const { generate, runs } = await engineFor(model);
  await generate(
    [
      [...tokensOf(32), 1, 2, 3],
      [...tokensOf(32), 4, 5],
    ],
    { n: 8, maxTokens: 4, ignoreEnd: true },
  );
  assert.deepEqual(runs.slice(0, 2), [
    [1, 35],
    [1, 2],
  ]);
  assert.deepEqual(
    runs.slice(2).map(([rows, tokens]) => [rows > 2 && rows <= 16, tokens]),
    Array(3).fill([true, 1]),
  );
});

test("a later turn reuses the earlier one's pages, unless its salt or its weights differ", async () => {
  const { generate, runs } = await engineFor(model);
  const first = await generate([tokensOf(40)], { maxTokens: 30, ignoreEnd: true });
  const next = [[...tokensOf(40), ...idsOf(first)[0], 5, 6, 7]];
  runs.length = 0;
  const second = await generate(next);
  assert.deepEqual([second.cachedTokens, runs[0]], [64, [1, 9]]);
  assertClose(logprobsOf(second), await score(sequencesOf(next, second)), 1e-4);
  assert.equal((await generate(next, { cacheSalt: "other" })).cachedTokens, 0);
  const weights = { name: "other", feeds: Object.fromEntries(tinyModel(2).weights) };
  assert.equal((await generate(next, {}, { weights })).cachedTokens, 0);
});

test("a call joins the batch of one under way, ends first, and draws what it would alone", async () => {
  const { generate, runs, engine } = await engineFor(model);
  let [cancelled, begin] = [false];
  const begun = new Promise((resolve) => {
    begin = resolve;
  });
  const long = generate([[1]], ENDLESS, {
    onTokens: () => begin(),
    throwIfCancelled: () => assert.ok(!cancelled, "cancelled"),
  });
  await begun;
  const short = await generate([[2, 3]], { ignoreEnd: true });
  assert.equal(runs.filter(([rows]) => rows === 2).length, 7);
  assert.deepEqual(idsOf(short), idsOf(await roomy.generate([[2, 3]], { ignoreEnd: true })));
  cancelled = true;
  await assert.rejects(long, /cancelled/);
  assert.ok(runs.length < 100 && engine.pool.available === engine.pool.capacity);
});

test("a small call takes free pages that a large one has yet to grow into, and ends first", async () => {
  const { generate, engine } = await engineFor(model, cacheOf(640));
  const ended = [];
  const large = generate([[1]], { n: 16, maxTokens: 64, ignoreEnd: true }, { onTokens: () => ended.push("token") });
  await generate([[2, 3]], { maxTokens: 2 }).then(() => ended.push("small"));
  await large;
  assert.ok(ended.indexOf("small") <= 4, `it waited for ${ended.indexOf("small")} tokens`);
  assert.equal(engine.pool.available, engine.pool.capacity);
});

test("what the cache held before does not change a salted call by a bit", async () => {
  const prompts = [tokensOf(50), tokensOf(35), tokensOf(20, 3)];
  const sampling = { n: 6, maxTokens: 60, ignoreEnd: true, cacheSalt: "mine" };
  const [cold, warm] = [await engineFor(model, cacheOf(320)), await engineFor(model, cacheOf(320))];
  await warm.generate(prompts, { ...sampling, seed: 9, cacheSalt: "earlier" });
  assert.deepEqual(await warm.generate(prompts, sampling), await cold.generate(prompts, sampling));
});

test("weights that have diverged fail their own call, and spoil no other", async () => {
  const { generate } = await engineFor(model, cacheOf(96));
  const broken = tinyModel();
  broken.weights.get("model.layers.0.self_attn.v_proj.weight").data.fill(NaN);
  const failing = generate(
    [tokensOf(60)],
    {},
    { weights: { name: "broken", feeds: Object.fromEntries(broken.weights) } },
  );
  const sound = generate([[1, 2]], { n: 3 });
  await assert.rejects(failing, { code: "broken_model" });
  for (const generation of [await sound, await generate([[1, 2]], { n: 6 })])
    assertClose(logprobsOf(generation), await score(sequencesOf([[1, 2]], generation)), 1e-4);
});

test("8-bit weights stay close to float32, also where a row is no multiple of a block", async () => {
  const odd = tinyModel(1, { ...TINY, hidden_size: 48, intermediate_size: 72 });
  const sequences = [{ tokenIds: tokensOf(100), start: 1 }];
  const [[exact], [rounded]] = await Promise.all(
    ["none", "int8"].map(async (quantization) =>
      (await engineFor(odd, { frozen: true, quantization })).score(sequences),
    ),
  );
  const gaps = exact.map((logprob, index) => Math.abs(logprob - rounded[index]));
  assert.ok(sum(gaps) > 0 && mean(gaps) < 0.05, `${mean(gaps)}`);
});
