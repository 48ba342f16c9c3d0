import { ServiceError } from "../../../shared/client/http.js";
import type { JudgeClient } from "../../../shared/client/rewards.js";
import type { Item, RewardResult } from "../../../shared/contracts/rewards.js";
import type { Plan } from "../../../shared/rewards/catalog.js";
import type { RewardCall } from "../../../shared/rewards/definition.js";
import { unscored } from "../../../shared/rewards/items.js";

/** A reward that the judge refuses fails the request. A judge that is down leaves each item unscored. */
export async function forwardToJudge(
  judge: JudgeClient,
  { reward, given, reader }: Plan,
  items: readonly unknown[],
  call: RewardCall,
): Promise<RewardResult[]> {
  try {
    return await judge.score({ name: reward.name, ...given, ...reader.settings }, items as Item[], call);
  } catch (error) {
    if (!(error instanceof ServiceError) || error.status === 400) throw error;
    return items.map(() => unscored(error.code === "unreachable" ? "judge_unreachable" : error.code, error.message));
  }
}
