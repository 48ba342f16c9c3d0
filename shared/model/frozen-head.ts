/**
 * The softmax over a vocabulary whose weights are not trained, a block of places at a time. The gradients are then
 * vectors of the hidden size that the forward pass can give, so the logits of a long sequence are never all in memory.
 */
import { detach, exp, matmul, mul, sub, sumLast } from "./graph/arithmetic.js";
import { repeat } from "./graph/control.js";
import { dividedUp, gatherAlong, head as headOf, inBlocks, sizeAlong } from "./graph/indexing.js";
import { logSoftmax } from "./graph/layers.js";
import { lastDim, reshape } from "./graph/layout.js";
import { integers, scalar, type Value, withDerivatives } from "./graph/value.js";

/** Smaller blocks spend more of the time on reading the weights, and larger ones more memory. */
const blockPlaces = (vocabSize: number): number => (vocabSize > 2 ** 16 ? 128 : 256);

/** For each place of `hidden`, as columns: the log of the sum of its logits' exponentials, and the entropy. */
export function normalizeInBlocks(
  hidden: Value,
  head: Value,
  learnsEntropy: boolean,
): { logSums: Value; entropies: Value } {
  const places = sizeAlong(hidden, 0);
  const count = dividedUp(places, integers([blockPlaces(Number(head.shape[0]))]));
  const blocks = inBlocks(hidden, 0, count, dividedUp(places, count), "block places");

  const { stacked } = repeat(count, [], (round) => {
    const logits = matmul(gatherAlong(blocks, 0, round), head, { transposeB: true });
    const logs = logSoftmax(logits);
    const shares = exp(logs);
    const terms = mul(shares, logs);
    const firstColumn = (x: Value): Value => gatherAlong(x, 1, integers([0]));
    const logSum = sub(firstColumn(logits), firstColumn(logs));
    const negatedEntropy = sumLast(terms);
    const byLogSum = matmul(shares, head);
    const byEntropy = learnsEntropy ? [sub(mul(byLogSum, negatedEntropy), matmul(terms, head))] : [];
    return { stacked: [logSum, mul(negatedEntropy, scalar(-1)), byLogSum, ...byEntropy] };
  });

  const [logSums, entropies, byLogSum, byEntropy] = stacked.map((x) =>
    headOf(reshape(x, ["padded places", lastDim(x)]), 0, places, hidden.shape[0]),
  );
  const withSlope = (x: Value, slope: Value): Value =>
    withDerivatives(x, [hidden], [(upstream) => mul(upstream, slope)]);
  return {
    logSums: withSlope(logSums, byLogSum),
    entropies: learnsEntropy ? withSlope(entropies, byEntropy) : detach(entropies),
  };
}
