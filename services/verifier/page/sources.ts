/** A job's charts, its table of sources, and its table of reasons. */
import type { Figures, JobSummary } from "../../../shared/contracts/journal.js";
import { COLOURS, createCharts } from "../../../shared/page/charts.js";
import { brief, element, find } from "../../../shared/page/dom.js";
import { narrowingButton } from "./rollouts.js";

const MEASURES = {
  reward_mean: "Reward",
  accuracy: "Accuracy",
  length_mean: "Length, in characters",
  unscored_share: "Unscored",
  undecided_share: "Undecided",
} satisfies Partial<Record<keyof Figures, string>>;

const drawCharts = createCharts(MEASURES, { x: "time" });

const headings = (...titles: string[]): HTMLElement =>
  element("tr", "", ...titles.map((title) => element("th", "", title)));
const row = (...cells: (Node | string)[]): HTMLElement =>
  element("tr", "", ...cells.map((cell) => element("td", "", cell)));

/** The largest sources are drawn, one in each colour. The table has them all. */
export function showSources(sources: JobSummary["sources"]): void {
  const curves = sources.slice(0, COLOURS.length).map(({ name, points }, index) => ({
    id: name,
    colour: COLOURS[index],
    points: points.map(({ time, ...metrics }) => ({ step: Date.parse(time) / 1000, metrics })),
  }));
  drawCharts(curves);
  const rows = sources.map((source, index) => {
    const name = narrowingButton(source.name, { source: source.name }, `Source: ${source.name}`);
    name.style.color = COLOURS[index] ?? "";
    const figures = Object.keys(MEASURES).map((measure) => source[measure as keyof typeof MEASURES]);
    return row(name, source.items.toLocaleString(), ...figures.map((value) => (value === null ? "–" : brief(value))));
  });
  const titles = Object.values(MEASURES).map((title) => title.split(",")[0]);
  find("#sources").replaceChildren(headings("Source", "Items", ...titles), ...rows);
}

export function showReasons(reasons: JobSummary["reasons"]): void {
  const rows = reasons.map(({ reason, items }) =>
    row(narrowingButton(reason, { reason }, `Reason: ${reason}`), items.toLocaleString()),
  );
  find("#reasons").replaceChildren(headings("Commonest reasons", "Items"), ...rows);
}
