/** Asks the reward which samples give the same answer, so that votes use its own sameness. */

import type { StepCall } from "../../client/step-call.js";
import { groupBy } from "../../util/groups.js";
import type { RolloutContext } from "../context.js";
import type { RolloutRecord } from "../rollouts/rollout.js";
import { itemOf } from "./held-out.js";

export async function withAnswerIds(
  context: RolloutContext,
  samples: readonly RolloutRecord[],
  call: StepCall,
): Promise<RolloutRecord[]> {
  const identified = samples.map((sample) => ({ ...sample }));
  const answered = identified.filter((sample) => sample.reward !== null && sample.answered);
  for (const group of groupBy(answered, (sample) => sample.group).values()) {
    if (group.length < 2) continue;
    const items = group.map((sample) => itemOf(context, sample));
    const sameAs = await context.clients.verifier.sameAnswers(context.scenario.reward, items, call);
    for (const [index, first] of sameAs.entries()) group[index].answer_id = first ?? undefined;
  }
  return identified;
}
