/** The graph that a learner differentiates: the logprob of each target, and the entropy at its place. */
import type { DecoderConfig } from "./config.js";
import { buildDecoder, buildLogits, headModule } from "./decoder.js";
import { normalizeInBlocks } from "./frozen-head.js";
import { add, exp, mul, sub, sumLast } from "./graph/arithmetic.js";
import { asType } from "./graph/indexing.js";
import { logSoftmax } from "./graph/layers.js";
import {
  broadcastLike,
  concat,
  gatherElements,
  gatherRows,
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

function targetInputs(): { rows: Value; ids: Value } {
  return { rows: input("target_rows", ["targets"], "int32"), ids: input("target_ids", ["targets"], "int32") };
}

/** The inputs that name each scored token: its row of the logits, and its element when they are flattened. */
export function targetsIn(logits: Value): { rows: Value; elements: Value } {
  const { rows, ids } = targetInputs();
  return { rows, elements: add(mul(asType(rows, "int64"), integers([Number(lastDim(logits))])), asType(ids, "int64")) };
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

/** A target's logit is one dot product, so the whole logits are needed only to normalize it. */
export function scoreUnderFrozenHead(hidden: Value, head: Value, learnsEntropy: boolean): TokenScores {
  const { rows, ids } = targetInputs();
  const { logSums, entropies } = normalizeInBlocks(hidden, head, learnsEntropy);
  const perTarget = (perRow: Value): Value => gatherElements(reshape(perRow, [hidden.shape[0]]), rows);
  const logits = reshape(sumLast(mul(gatherRows(hidden, rows), gatherRows(head, ids))), ["targets"]);
  return { logprobs: sub(logits, perTarget(logSums)), entropies: perTarget(entropies) };
}

export interface ScorePlan {
  onStepHead: boolean;
  /** Whether the loss has a term for the entropy. Otherwise that may have no gradient. */
  learnsEntropy: boolean;
}

/** It is fed a packed batch and `inverse_temperature`. */
export function buildTokenScores(config: DecoderConfig, parameters: Parameters, plan: ScorePlan): TokenScores {
  // Scaling the head's input is the same as scaling the logits, and far cheaper.
  const hidden = mul(buildDecoder(config, parameters).hidden, input("inverse_temperature", []));
  if (plan.onStepHead) return scoreTargets(buildStepLogits(parameters, hidden));
  if (parameters.isTrained(headModule(config))) return scoreTargets(buildLogits(config, parameters, hidden));
  return scoreUnderFrozenHead(hidden, parameters.weight(headModule(config)), plan.learnsEntropy);
}
