/** A run's heading and its held-out results. */
import type { Run } from "../../../shared/contracts/trainer.js";
import { element, find, signed } from "../../../shared/page/dom.js";

export function statusOf({ status, progress }: Run): string {
  const state = status === "running" && progress.phase !== "training" ? progress.phase : status;
  return `${state} · ${progress.steps_done} of ${progress.steps_total} steps`;
}

export function actionFor({ status }: Run): "cancel" | "resume" | undefined {
  return status === "completed" ? undefined : status === "running" || status === "queued" ? "cancel" : "resume";
}

function heldOutCards({ eval: { before, after, change }, recipe }: Run): HTMLElement[] {
  if (!before && !after) return [];
  const titles = [
    ["pass_at_1", "pass@1"],
    ["pass_at_k", `pass@${recipe.eval.samples}`],
    ["reward_mean", "reward"],
  ] as const;
  return titles.map(([key, title]) => {
    const figures = [before, after].flatMap((moment) => moment?.[key].toFixed(3) ?? []);
    const { mean = 0, low = 0, high = 0 } = change?.[key] ?? {};
    const moment = after ? "after training" : "before training";
    const note = change ? `${signed(mean)}, 95% interval ${signed(low)} to ${signed(high)}` : moment;
    return element(
      "section",
      "card",
      element("h3", "", `Held-out ${title}`),
      element("p", "figure", figures.join(" → ")),
      element("small", low > 0 ? "correct" : high < 0 ? "wrong" : "", note),
    );
  });
}

export function showSummary(run: Run): void {
  find("#title").textContent = run.id;
  const details = [run.recipe.name, `seed ${run.seed}`, run.error?.message].filter(Boolean).join(" · ");
  find("#subtitle").replaceChildren(element("span", run.status, statusOf(run)), ` · ${details}`);
  const action = actionFor(run);
  Object.assign(find("#stop-or-go"), { hidden: !action, textContent: action === "cancel" ? "Cancel" : "Resume" });
  find("#held-out").replaceChildren(...heldOutCards(run));
}
