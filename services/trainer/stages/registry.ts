import type { RlStage, Stage } from "../../../shared/contracts/stages.js";
import type { RunContext } from "./context.js";
import { CurriculumRunner } from "./curricula/curriculum-runner.js";
import { SelfPlayRunner } from "./curricula/self-play.js";
import { LaggedRunner, type Lookahead } from "./lagged.js";
import { preferenceStage } from "./preference.js";
import { prmStage } from "./prm/supervised.js";
import { UnsupervisedPrmRunner } from "./prm/unsupervised.js";
import { RlRunner } from "./rl.js";
import { sftStage } from "./sft.js";
import type { StageRunner } from "./stage.js";

function rlStage(context: RunContext, stage: RlStage, lookahead: Lookahead): StageRunner {
  const { curriculum, max_policy_lag: lag, steps } = stage;
  const runner = curriculum ? new CurriculumRunner(context, stage, curriculum) : new RlRunner(context, stage);
  return lag ? new LaggedRunner(runner, context.tasks, lookahead, { lag, steps }) : runner;
}

export async function openStage(context: RunContext, stage: Stage, lookahead: Lookahead): Promise<StageRunner> {
  switch (stage.type) {
    case "sft":
      return sftStage(context, stage);
    case "rl":
      return rlStage(context, stage, lookahead);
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
