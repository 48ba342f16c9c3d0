import assert from "node:assert/strict";
import { test } from "node:test";
import { OnnxLearner } from "../../../dist/services/trainer/learner/onnx-learner.js";
import { weightShapes } from "../../../dist/shared/model/config.js";
import { defineModel } from "../../../dist/shared/model/definition.js";
import { cacheBytesPerToken } from "../../../dist/shared/model/inference/page-pool.js";
import { sizeOf } from "../../../dist/shared/model/tensor.js";
import { Random } from "../../../dist/shared/util/random.js";
import { assertClose, TINY, tinyModel } from "../../helpers/data.js";
import { engineFor, sequencesOf } from "../../helpers/engines.js";

const DEADLINE = { timeout: 120_000 };
const random = new Random("long");
const tokens = (length) => Array.from({ length }, () => random.integer(0, 255));
const { files } = tinyModel();

function modelOf(changes) {
  const base = { ...TINY, vocab_size: JSON.parse(files["config.json"]).vocab_size, max_position_embeddings: 2048 };
  const definition = defineModel({ ...files, "config.json": JSON.stringify({ ...base, ...changes }) }, "test");
  const drawn = (shape) => new Float32Array(sizeOf(shape)).map(() => (shape.length === 1 ? 1 : 0.3 * random.normal()));
  const weights = [...weightShapes(definition.config)].map(([name, shape]) => [name, { shape, data: drawn(shape) }]);
  return { ...definition, weights: new Map(weights) };
}

const MODELS = {
  "heads that the fused kernel takes": modelOf({ model_type: "llama", head_dim: 8 }),
  "heads that it does not": modelOf({ model_type: "llama", head_dim: 4 }),
  "a sliding window": modelOf({
    model_type: "gemma3_text",
    head_dim: 8,
    sliding_window: 70,
    sliding_window_pattern: 2,
  }),
};

for (const [name, model] of Object.entries(MODELS)) {
  test(`with ${name}, long rows that join, fork and end get the logprobs of a full pass`, DEADLINE, async () => {
    const prompts = [1100, 640, 255, 120, 3].map(tokens);
    const sampling = { n: 3, ignoreEnd: true, maxTokens: [30, 5, 12, 20, 25] };
    // The smaller cache has room for only some of the tiles, and makes rows give way.
    for (const cacheTokens of [20_000, 1500]) {
      const cacheBytes = cacheTokens * cacheBytesPerToken(model.config);
      const { generate, score, engine } = await engineFor(model, { cacheBytes });
      const { program } = engine.network;
      const run = program.run;
      const tiledRuns = [];
      program.run = (feeds, wanted) => {
        if (feeds.tile_rows.data.length > 0) tiledRuns.push(feeds["page_table.full"].shape[2]);
        return run(feeds, wanted);
      };
      const result = await generate(prompts, sampling);
      const sampled = result.completions.map(({ logprobs }) => logprobs);
      assertClose(sampled, await score(sequencesOf(prompts, result)), 2e-4);
      assert.ok(tiledRuns.length >= 29 && Math.max(...tiledRuns) <= 8, "a token gathers at most a tile's pages");
      assert.equal(engine.pool.available, engine.pool.capacity);
    }
  });

  test(`with ${name}, a long tree gives the gradient of its short sequences taken alone`, DEADLINE, async () => {
    const examples = [tokens(90), tokens(60)].flatMap((prompt) =>
      [150, 100, 65, 64, 1, 130].map((length) => ({ tokenIds: [...prompt, ...tokens(length)], start: prompt.length })),
    );
    const learnt = [];
    // Alone, each is short enough for dense attention. Packed, two rows are taken in blocks.
    for (const microBatchTokens of [1, 2048]) {
      const learner = new OnnxLearner({
        ...model,
        trainable: model.weights,
        runtime: { threads: 2 },
        microBatchTokens,
      });
      const { logprobs } = await learner.forwardBackward(examples, { name: "cross_entropy" });
      await learner.close();
      learnt.push({ logprobs, gradient: learner.gradient });
    }
    const [alone, packed] = learnt;
    assertClose(packed.logprobs, alone.logprobs, 2e-4);
    for (const [weight, { data }] of alone.gradient)
      assertClose(packed.gradient.get(weight).data, data, 1e-4 * Math.hypot(...data), weight);
  });
}
