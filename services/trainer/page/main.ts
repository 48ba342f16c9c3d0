import type { ShownExperiment } from "../../../shared/contracts/experiment.js";
import type { CurvePoint } from "../../../shared/contracts/run-history.js";
import type { Run } from "../../../shared/contracts/trainer.js";
import { call } from "../../../shared/page/api.js";
import { createCharts } from "../../../shared/page/charts.js";
import { find } from "../../../shared/page/dom.js";
import { attempt, inTurn, keepRefreshing } from "../../../shared/page/refreshing.js";
import { showExperiments } from "./experiments.js";
import { showHealth } from "./health.js";
import { pickStep, showRollouts } from "./rollouts.js";
import { openRun, showRuns } from "./run-list.js";
import { runPath } from "./run-path.js";
import { actionFor, showSummary } from "./run-summary.js";
import "./try-reward.js";

const REFRESH_MILLISECONDS = 1000;
/** A sweep writes its result once, at its end. */
const EXPERIMENTS_MILLISECONDS = 15_000;

const MEASURES = {
  reward_mean: "Reward",
  accuracy: "Accuracy",
  kl: "KL",
  entropy: "Entropy",
  length_mean: "Length, in tokens",
  zero_variance_groups: "Tied groups",
  loss: "Loss",
  seconds: "Seconds a step",
};

const drawCharts = createCharts(MEASURES, { x: "step", onPick: pickStep });
const refresh = inTurn(update);
const startForm = find<HTMLFormElement>("#start");
const curves = new Map<string, { version: string; points: CurvePoint[] }>();
let current: Run | undefined;
let listed = { at: -Infinity, experiments: [] as ShownExperiment[] };

function versionOf({ status, progress }: Run): string {
  return status === "running" ? status : `${status} ${progress.steps_done}`;
}

async function fetchCurve(run: Run): Promise<CurvePoint[]> {
  const { points } = await call<{ points: CurvePoint[] }>(`${runPath(run.id)}/metrics`);
  curves.set(run.id, { version: versionOf(run), points });
  return points;
}

async function curveOf(run: Run): Promise<CurvePoint[]> {
  const known = curves.get(run.id);
  return known?.version === versionOf(run) ? known.points : fetchCurve(run);
}

async function recentExperiments(): Promise<ShownExperiment[]> {
  if (Date.now() - listed.at > EXPERIMENTS_MILLISECONDS)
    listed = { ...(await call<{ experiments: ShownExperiment[] }>("experiments")), at: Date.now() };
  return listed.experiments;
}

async function update(): Promise<void> {
  const choices = find<HTMLSelectElement>("#start select");
  if (choices.length === 0) {
    const { recipes } = await call<{ recipes: { name: string; description: string }[] }>("recipes");
    choices.append(...recipes.map(({ name, description }) => Object.assign(new Option(name), { title: description })));
    choices.value = "quickstart";
  }
  const { runs } = await call<{ runs: Run[] }>("runs");
  // The record of a run that another process trains is only as new as its last checkpoint.
  for (const run of runs.filter(({ status }) => status === "running")) {
    // If the run is drawn, its failure is met again and shown. If not, it must not stop the rest.
    const points = await fetchCurve(run).catch(() => void curves.delete(run.id));
    run.progress.steps_done = points?.at(-1)?.step ?? run.progress.steps_done;
  }
  const isExperimentOpen = showExperiments(await recentExperiments());
  const shown = showRuns(runs, refresh, !isExperimentOpen);
  current = shown.at(0)?.run;
  find("#empty").textContent =
    runs.length > 0 ? "There is no such run. Choose one from the list." : "No runs yet. Choose a recipe and start one.";
  find("#empty").hidden = current !== undefined || isExperimentOpen;
  find("#run").hidden = !current;
  if (!current) return;
  showSummary(current);
  const lines = await Promise.all(
    shown.map(async ({ run, colour }) => ({ id: run.id, colour, points: await curveOf(run) })),
  );
  drawCharts(lines);
  showHealth(lines[0].points);
  await showRollouts(current.id, lines[0].points.at(-1)?.step ?? 0);
}

startForm.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = new FormData(startForm);
  const [steps, seed] = ["steps", "seed"].map((name) => (form.get(name) ? Number(form.get(name)) : undefined));
  void attempt("action", async () =>
    openRun((await call<Run>("runs", { recipe: form.get("recipe"), steps, seed })).id),
  );
});
find("#stop-or-go").addEventListener("click", () =>
  attempt("action", async () => current && call(`${runPath(current.id)}/${actionFor(current)}`, {})).then(refresh),
);

await keepRefreshing(refresh, REFRESH_MILLISECONDS);
