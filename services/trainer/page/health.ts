/** Where the open run's time goes, and whether its grader is failing. */
import type { CurvePoint } from "../../../shared/contracts/run-history.js";
import { element, find } from "../../../shared/page/dom.js";

const PHASE = /^(\w+)_seconds$/;

export function showHealth(points: readonly CurvePoint[]): void {
  const total = (key: string): number => points.reduce((sum, { metrics }) => sum + Number(metrics[key] ?? 0), 0);
  const keys = new Set(points.flatMap(({ metrics }) => Object.keys(metrics).filter((key) => PHASE.test(key))));
  const phases = [...keys]
    .map((key) => ({ name: key.replace(PHASE, "$1"), share: total(key) / total("seconds") }))
    .sort((a, b) => b.share - a.share)
    .map(({ name, share }) => element("small", "part", `${name} ${Math.round(100 * share)}%`));
  const failing = points.filter(({ metrics }) => metrics.unscored);
  const last = failing.at(-1);
  const grading = last
    ? element(
        "b",
        "unscored",
        `Unscored rollouts in ${failing.length} of ${points.length} steps, last in step ${last.step}`,
      )
    : element("small", "", "No unscored rollouts");
  find("#health").replaceChildren(element("div", "verdict", element("h3", "", "A step's time"), ...phases), grading);
}
