import type { Stage } from "../../../shared/contracts/stages.js";
import type { RunContext } from "./context.js";
import { CurriculumRunner } from "./curricula/curriculum-runner.js";
import { SelfPlayRunner } from "./curricula/self-play.js";
import { preferenceStage } from "./preference.js";
import { prmStage } from "./prm/supervised.js";
import { UnsupervisedPrmRunner } from "./prm/unsupervised.js";
import { RlRunner } from "./rl.js";
import { sftStage } from "./sft.js";
import type { StageRunner } from "./stage.js";

export async function openStage(context: RunContext, stage: Stage): Promise<StageRunner> {
  switch (stage.type) {
    case "sft":
      return sftStage(context, stage);
    case "rl":
      return stage.curriculum ? new CurriculumRunner(context, stage, stage.curriculum) : new RlRunner(context, stage);
    case "self_play":
      return SelfPlayRunner.open(context, stage);
    case "dpo":
    case "ipo":
      return preferenceStage(context, stage);
    case "prm":
      return prmStage(context, stage);
    case "unsupervised_prm":
      return UnsupervisedPrmRunner.open(context, stage);
  }
}
