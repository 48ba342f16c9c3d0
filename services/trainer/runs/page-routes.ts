/** The routes that the runs page reads. */
import type { VerifierClient } from "../../../shared/client/rewards.js";
import { listExperimentsRoute } from "../../../shared/contracts/experiment.js";
import { listRewardsRoute, scoreRoute } from "../../../shared/contracts/rewards.js";
import { listRecipesRoute, runMetricsRoute, runRolloutsRoute } from "../../../shared/contracts/run-history.js";
import { bundledRecipeNames, readBundledRecipe } from "../../../shared/recipes/recipes.js";
import type { Service } from "../../../shared/service/service.js";
import { excerpt, RewardloopError } from "../../../shared/util/errors.js";
import { listExperiments } from "./experiments.js";
import { readCurve, readRollouts } from "./run-history.js";
import type { Runs } from "./runs.js";

/** Passed on, a 401 would tell the caller that its own key is wrong. */
function asOwnFault(error: unknown): never {
  if (!(error instanceof RewardloopError && error.status === 401)) throw error;
  throw new RewardloopError("verifier_refused", "the verifier refused the trainer's API key; give both the same", 502);
}

export function addPageRoutes(service: Service, runs: Runs, verifier: VerifierClient, runsDir: string): void {
  service.route(listExperimentsRoute, async () => ({ experiments: await listExperiments(runsDir, service.log) }));
  service.route(runMetricsRoute, async ({ params }) => {
    const { id } = await runs.read(params.id);
    return { points: await readCurve(runs.folderOf(id).logPath("metrics")) };
  });
  service.route(runRolloutsRoute, async ({ params }) => {
    const { id, recipe } = await runs.read(params.id);
    if (!/^[1-9]\d*$/.test(params.step))
      throw new RewardloopError("invalid_request", `step "${excerpt(params.step)}" is not a whole number from 1`);
    return readRollouts(runs.folderOf(id).logPath("rollouts"), recipe.stages, Number(params.step));
  });
  service.route(listRecipesRoute, async () => {
    const describe = async (name: string) => ({
      name,
      description: String((await readBundledRecipe(name)).description),
    });
    return { recipes: await Promise.all(bundledRecipeNames().map(describe)) };
  });
  // A browser may not be able to reach the verifier, so these are passed on.
  service.route(listRewardsRoute, ({ signal, requestId }) => verifier.catalog({ signal, requestId }).catch(asOwnFault));
  service.route(scoreRoute, async ({ body, signal, requestId }) => ({
    results: await verifier.score(body.reward, body.items, { signal, requestId }).catch(asOwnFault),
  }));
}
