import { budgetsUpTo } from "../../shared/episodes/evaluation/measures.js";
import { svgFile, svgLabel } from "../../shared/util/svg.js";
import type { Report } from "./report.js";

const FRAME = { width: 640, height: 400, left: 60, right: 610, top: 56, bottom: 350 };
const COLOURS = ["#2563eb", "#d97706"];

/** Unbiased pass@k against k on a log scale, with each target's interval as a band. */
export function passPlot({ targets, samples }: Report): string {
  const { left, right, top, bottom } = FRAME;
  const budgets = budgetsUpTo(samples);
  const x = (k: number): number => left + (right - left) * (samples > 1 ? Math.log(k) / Math.log(samples) : 0.5);
  const y = (share: number): number => bottom - (bottom - top) * share;
  const grid = [0, 0.25, 0.5, 0.75, 1].map(
    (share) =>
      `<path d="M${left} ${y(share)}H${right}" stroke="#ddd"/>${svgLabel(left - 8, y(share) + 4, share.toFixed(2), 'text-anchor="end"')}`,
  );
  const curves = targets.map(({ target, measures }, index) => {
    const known = budgets.filter((k) => measures[`pass_at_${k}`]);
    const points = (end: "mean" | "low" | "high"): string[] =>
      known.map((k) => `${x(k).toFixed(1)},${y(measures[`pass_at_${k}`][end]).toFixed(1)}`);
    const colour = COLOURS[index];
    return [
      `<polygon points="${[...points("low"), ...points("high").reverse()].join(" ")}" fill="${colour}" opacity="0.15"/>`,
      `<polyline points="${points("mean").join(" ")}" fill="none" stroke="${colour}" stroke-width="2"/>`,
      ...points("mean").map((point) => `<circle transform="translate(${point})" r="3.5" fill="${colour}"/>`),
      svgLabel(left, 20 + 18 * index, `● ${target}`, `fill="${colour}"`),
    ].join("");
  });
  return svgFile("pass@k", FRAME, [
    ...grid,
    ...budgets.map((k) => svgLabel(x(k), bottom + 18, String(k))),
    svgLabel((left + right) / 2, bottom + 40, "pass@k by k, with 95% intervals over tasks"),
    ...curves,
  ]);
}
