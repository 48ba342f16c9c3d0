import { budgetsUpTo } from "../../shared/episodes/evaluation/measures.js";
import type { Report } from "./report.js";

const FRAME = { width: 640, height: 400, left: 60, right: 610, top: 56, bottom: 350 };
const COLOURS = ["#2563eb", "#d97706"];

const escaped = (text: string): string =>
  text.replace(/[<>&]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/\p{Cc}/gu, "");

/** Unbiased pass@k against k on a log scale, with each target's interval as a band. */
export function passPlot({ targets, samples }: Report): string {
  const { width, height, left, right, top, bottom } = FRAME;
  const budgets = budgetsUpTo(samples);
  const x = (k: number): number => left + (right - left) * (samples > 1 ? Math.log(k) / Math.log(samples) : 0.5);
  const y = (share: number): number => bottom - (bottom - top) * share;
  const label = (atX: number, atY: number, text: string, style = 'text-anchor="middle"'): string =>
    `<text x="${atX.toFixed(1)}" y="${atY.toFixed(1)}" ${style}>${escaped(text)}</text>`;
  const grid = [0, 0.25, 0.5, 0.75, 1].map(
    (share) =>
      `<path d="M${left} ${y(share)}H${right}" stroke="#ddd"/>${label(left - 8, y(share) + 4, share.toFixed(2), 'text-anchor="end"')}`,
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
      label(left, 20 + 18 * index, `● ${target}`, `fill="${colour}"`),
    ].join("");
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13">`,
    `<title>pass@k</title><rect width="${width}" height="${height}" fill="#fff"/>`,
    ...grid,
    ...budgets.map((k) => label(x(k), bottom + 18, String(k))),
    label((left + right) / 2, bottom + 40, "pass@k by k, with 95% intervals over tasks"),
    ...curves,
    "</svg>\n",
  ].join("\n");
}
