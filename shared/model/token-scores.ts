/** The graph that a learner differentiates: the logprob of each target, and the entropy at its place. */
import type { DecoderConfig } from "./config.js";
import { buildDecoder, buildLogits } from "./decoder.js";
import { add, exp, mul, sub, sumLast } from "./graph/arithmetic.js";
import { logSoftmax } from "./graph/layers.js";
import {
  asInt64,
  broadcastLike,
  concat,
  gatherElements,
  lastDim,
  reshape,
  reshapeLike,
  scatterAdd,
  splitLike,
} from "./graph/layout.js";
import { input, integers, scalar, type Value, withDerivatives } from "./graph/value.js";
import type { Parameters } from "./parameters.js";
import { buildStepLogits } from "./step-head.js";

/** Each has one element for every scored token of a packed batch. */
export interface TokenScores {
  logprobs: Value;
  entropies: Value;
}

/** The inputs that name each scored token: its row of the logits, and its element when they are flattened. */
export function targetsIn(logits: Value): { rows: Value; elements: Value } {
  const [rows, ids] = ["target_rows", "target_ids"].map((name) => input(name, ["targets"], "int32"));
  return { rows, elements: add(mul(asInt64(rows), integers([Number(lastDim(logits))])), asInt64(ids)) };
}

/** The derivatives are written out, since each step of a derived one is another array the size of the logits. */
export function scoreTargets(logits: Value): TokenScores {
  const { rows, elements } = targetsIn(logits);
  const flat = (x: Value): Value => reshape(x, ["elements"]);
  const logs = logSoftmax(logits);
  const shares = exp(logs);
  const negatedEntropy = sumLast(mul(shares, logs));
  const perRow = reshape(negatedEntropy, [logits.shape[0]]);
  const negatedRowTotals = (perTarget: Value): Value =>
    reshape(scatterAdd(broadcastLike(scalar(0), perRow), rows, mul(perTarget, scalar(-1))), negatedEntropy.shape);

  // The two leave as one value, so that their gradients arrive together and the logits' is made once.
  const parts = [gatherElements(flat(logs), elements), mul(gatherElements(perRow, rows), scalar(-1))];
  const byBoth = (upstream: Value): Value => {
    const [byLogprob, byEntropy] = splitLike(upstream, parts, 0);
    const slope = negatedRowTotals(byEntropy);
    const level = sub(negatedRowTotals(byLogprob), mul(slope, negatedEntropy));
    return reshapeLike(scatterAdd(flat(mul(shares, add(mul(logs, slope), level))), elements, byLogprob), logits);
  };
  const both = withDerivatives(concat(parts, 0), [logits], [byBoth]);
  const zeros = broadcastLike(scalar(0), parts[0]);
  const [logprobs, entropies] = parts.map((_, index) =>
    withDerivatives(
      splitLike(both, parts, 0)[index],
      [both],
      [
        (upstream) =>
          concat(
            parts.map((_, other) => (other === index ? upstream : zeros)),
            0,
          ),
      ],
    ),
  );
  return { logprobs, entropies };
}

/** It is fed a packed batch and `inverse_temperature`. */
export function buildTokenScores(config: DecoderConfig, parameters: Parameters, onStepHead = false): TokenScores {
  // Scaling the head's input is the same as scaling the logits, and far cheaper.
  const hidden = mul(buildDecoder(config, parameters).hidden, input("inverse_temperature", []));
  return scoreTargets(onStepHead ? buildStepLogits(parameters, hidden) : buildLogits(config, parameters, hidden));
}
