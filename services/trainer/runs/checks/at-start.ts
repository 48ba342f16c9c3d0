/** The services are checked again as a run starts: it may have waited in the queue, or be resumed on others. */
import { modelsOf } from "../../../../shared/contracts/recipe.js";
import type { Trainable } from "../../models/trainable.js";
import type { RunContext } from "../../stages/context.js";
import type { ActiveRun } from "../active-run.js";
import type { Host } from "../host.js";
import { filesWithin } from "../open-context.js";
import { CHECKS_JOB, checkServices, Findings, type Uncompared } from "./services.js";

/** Returns what is left to compare once the learner has the weights. */
export async function checkAtStart(
  active: ActiveRun,
  context: RunContext,
  trainables: ReadonlyMap<string, Trainable>,
  host: Host,
): Promise<Uncompared[]> {
  const planned = [...modelsOf(context.recipe)].map(([name, { lora }]) => {
    const { model, plan } = trainables.get(name) as Trainable;
    return { name, model, adapter: lora && plan.frozen && { lora, base: plan.frozen } };
  });
  // A later stage's file is pinned when that stage opens it, and not by being looked at here.
  const files = filesWithin(host.settings, context.recipe);
  const findings = new Findings("throw");
  await checkServices(findings, { ...context, files }, planned, host, { ...active.callFor("start"), job: CHECKS_JOB });
  findings.throwIfAny();
  for (const note of findings.notes) active.note(note);
  return findings.uncompared;
}
