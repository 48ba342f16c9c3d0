import assert from "node:assert/strict";
import { test } from "node:test";
import { OnnxLearner } from "../../../../dist/services/trainer/learner/onnx-learner.js";
import { withGradient } from "../../../../dist/services/trainer/stages/skipping.js";
import { assertClose, tinyModel } from "../../../helpers/data.js";
import { examplesFor, LOSSES } from "../../../helpers/losses.js";

const { config, weights } = tinyModel();
const newLearner = () => new OnnxLearner({ config, trainable: weights, runtime: { threads: 1 }, microBatchTokens: 64 });
const tied = (example) => ({ ...example, advantages: example.advantages.map(() => 0) });

test("leaving out tied rollouts changes neither the loss nor the gradient", { timeout: 60_000 }, async () => {
  const drawn = await examplesFor(newLearner());
  const items = drawn.map((example, index) => ({ example: index % 3 === 0 ? example : tied(example) }));
  for (const regularized of LOSSES.filter((loss) => "klWeight" in loss)) {
    assert.equal(withGradient(items, { ...regularized, klWeight: 0 }), items);
    assert.equal(withGradient(items, { ...regularized, entropyWeight: 0 }), items);

    const loss = { ...regularized, klWeight: 0, entropyWeight: 0 };
    const kept = withGradient(items, loss);
    assert.equal(kept.length, 3);
    const results = [];
    for (const some of [items, kept]) {
      const learner = newLearner();
      const result = await learner.forwardBackward(
        some.map(({ example }) => example),
        loss,
      );
      await learner.close();
      results.push([result.loss, ...[...learner.gradient.values()].flatMap(({ data }) => [...data])]);
    }
    assertClose(results[1], results[0], 1e-5, loss.name);
    assert.equal(withGradient(items.slice(1, 3), loss).length, 1, "the optimizer still takes its step");
  }
});
