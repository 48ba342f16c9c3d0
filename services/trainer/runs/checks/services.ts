/** Holds a run against every service that it will use, and gathers all that does not fit. */
import type { StepCall } from "../../../../shared/client/step-call.js";
import { describeMismatches, type Finding, type Mismatch, type RunCheck } from "../../../../shared/contracts/checks.js";
import { inspectReward } from "../../../../shared/episodes/evaluation/inspect-reward.js";
import { untrained } from "../../../../shared/rewards/run-models.js";
import { isPassing, RewardloopError } from "../../../../shared/util/errors.js";
import { learnerFindings } from "../../learner/learner-check.js";
import type { RunContext } from "../../stages/context.js";
import type { Host } from "../host.js";
import { checkEngine, type EngineService } from "./engines.js";
import { type PlannedModel, policyUses, referenceUses, tasksOf, type Use } from "./needs.js";
import { environmentFindings, rewardFindings } from "./packages.js";

/** A check has made-up replies scored. In the journal, they are kept apart from every real job. */
export const CHECKS_JOB = "checks";

/** A model on a vLLM whose weights no service could compare. */
export interface Uncompared {
  service: EngineService;
  model: string;
  tolerance: number;
}

export class Findings implements RunCheck {
  readonly checked: string[] = [];
  readonly mismatches: Mismatch[] = [];
  readonly notes: string[] = [];
  readonly uncompared: Uncompared[] = [];
  /** The error behind each mismatch that was thrown, which keeps its status. */
  private readonly errors = new Map<Mismatch, RewardloopError>();

  /** A run that is being queued can ignore a service that is down. One that is starting has already waited for it. */
  constructor(private readonly outages: "report" | "ignore" | "throw") {}

  /** A refusal counts as a mismatch too, so that it does not hide the others. */
  async ask(service: string, find: () => Promise<readonly Finding[]>): Promise<void> {
    try {
      for (const { code, problem, cure } of await find()) this.add({ service, code, problem, cure });
    } catch (error) {
      if (!(error instanceof RewardloopError) || error.code === "cancelled") throw error;
      // A service of an earlier release has no route for this.
      if (error.code === "not_found" && service !== "recipe") return;
      const isOutage = service !== "recipe" && isPassing(error);
      if (isOutage && this.outages === "ignore") return;
      if (isOutage && this.outages === "throw") throw error;
      const mismatch = { service, code: error.code, problem: error.message };
      this.errors.set(mismatch, error);
      this.add(mismatch);
    }
    if (service !== "recipe" && !this.checked.includes(service)) this.checked.push(service);
  }

  note(message: string): void {
    if (!this.notes.includes(message)) this.notes.push(message);
  }

  /** The error has the first mismatch's code, and lists them all. */
  throwIfAny(): void {
    const [first] = this.mismatches;
    if (first)
      throw new RewardloopError(first.code, describeMismatches(this.mismatches), this.errors.get(first)?.status);
  }

  /** The policy and the reference often share a vLLM, and then find the same. */
  private add(mismatch: Mismatch): void {
    if (!this.mismatches.some(({ problem }) => problem === mismatch.problem)) this.mismatches.push(mismatch);
  }
}

async function askEngine(
  findings: Findings,
  run: RunContext,
  service: EngineService,
  planned: PlannedModel,
  call: StepCall,
): Promise<void> {
  const uses = (service === "policy" ? policyUses : referenceUses)(run.recipe).filter(
    ({ model }) => model === planned.name,
  );
  if (uses.length === 0) return;
  await findings.ask(service, async () => {
    const report = await checkEngine(run, service, planned, uses, call);
    if (report.tolerance !== undefined)
      findings.uncompared.push({ service, model: planned.name, tolerance: report.tolerance });
    return report.findings;
  });
}

async function askAboutReward(findings: Findings, run: RunContext, use: Use, call: StepCall): Promise<void> {
  const { stage } = use;
  const reward = untrained((stage && "reward" in stage ? stage.reward : undefined) ?? run.recipe.reward);
  let mayRunCode = false;
  await findings.ask("verifier", async () => {
    mayRunCode = (await inspectReward(run.clients.verifier, reward, call)).may_run_code ?? false;
    return [];
  });
  if (!mayRunCode) return;
  await findings.ask("sandbox", async () => {
    const report = await rewardFindings(await tasksOf(run, use, call), call);
    for (const note of report.notes) findings.note(note);
    return report.findings;
  });
}

export async function checkServices(
  findings: Findings,
  run: RunContext,
  models: readonly PlannedModel[],
  { learner }: Host,
  call: StepCall,
): Promise<void> {
  const { recipe, environment } = run;
  for (const planned of models) {
    for (const service of ["policy", "reference"] as const) await askEngine(findings, run, service, planned, call);
    if (learner) await findings.ask("learner", () => learnerFindings(planned, learner, call));
  }
  const uses = policyUses(recipe);
  if (uses.length > 0 && environment.packages) await findings.ask("sandbox", () => environmentFindings(run, call));
  for (const use of uses) await askAboutReward(findings, run, use, call);
}
