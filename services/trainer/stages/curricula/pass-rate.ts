import type { RewardResult } from "../../../../shared/contracts/rewards.js";
import { mean } from "../../../../shared/util/statistics.js";

/** Over the attempts that were scored. Nothing if none was. */
export function passRate(results: readonly RewardResult[]): number | undefined {
  const marks = results.flatMap((result) => (result.reward === null ? [] : [Number(result.correct)]));
  return marks.length > 0 ? mean(marks) : undefined;
}
