import assert from "node:assert/strict";
import { test } from "node:test";
import { BLOCK, Distribution } from "../../../dist/shared/model/inference/distribution.js";
import { Random } from "../../../dist/shared/util/random.js";
import { sum } from "../../../dist/shared/util/statistics.js";
import { assertClose, fc } from "../../helpers/data.js";

function processed(given, settings) {
  const shaping = { temperature: 1, topP: 1, topK: 0, logprobsMode: "processed", ...settings };
  const peak = Math.max(...given);
  const logits = Float32Array.from(given, (logit) => logit - peak);
  const blocks = Array.from({ length: Math.ceil(logits.length / BLOCK) }, (_, block) => [
    ...logits.subarray(block * BLOCK, (block + 1) * BLOCK),
  ]);
  const massAt = (temperature) => (block) => sum(block.map((logit) => Math.exp(logit / temperature)));
  const row = {
    logits,
    blockPeaks: Float32Array.from(blocks, (block) => Math.max(...block)),
    blockMasses: Float32Array.from(blocks, massAt(shaping.temperature || 1)),
    rawMass: massAt(1)([...logits]),
  };
  const distribution = new Distribution(row, shaping);
  return { distribution, logits, probabilities: given.map((_, id) => Math.exp(distribution.logprob(id))) };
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
      fc.array(fc.float({ min: -50, max: 50, noNaN: true }), { minLength: 1, maxLength: 200, size: "max" }),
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

test("over many blocks, the cut-offs, the likeliest and the ranks are those of a full sort", () => {
  const settings = fc.record({
    temperature: fc.constantFrom(0.3, 1, 4),
    topK: fc.constantFrom(0, 1, 7, 50, 5000),
    topP: fc.constantFrom(0.1, 0.9, 0.999, 1),
  });
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(0.1, 2, 10), settings, (seed, spread, shaping) => {
      const random = new Random(seed);
      const { distribution, logits, probabilities } = processed(
        Array.from({ length: 1500 }, () => spread * random.normal()),
        shaping,
      );
      const order = [...logits.keys()].sort((a, b) => logits[b] - logits[a]);
      const weights = order.slice(0, shaping.topK || undefined).map((id) => Math.exp(logits[id] / shaping.temperature));
      let rest = shaping.topP * sum(weights);
      const kept = weights.filter((weight) => {
        rest -= weight;
        return shaping.topP === 1 || rest + weight > 0;
      });
      const total = sum(kept);
      assertClose(
        order.map((id) => probabilities[id]),
        order.map((_, rank) => (kept[rank] ?? 0) / total),
        1e-4,
      );
      assert.deepEqual(
        distribution.likeliest(5).map(({ tokenId }) => tokenId),
        order.slice(0, Math.min(5, kept.length)),
      );
      assert.equal(distribution.rank(order[700]), 701);
    }),
    { numRuns: 100 },
  );
});
