import type { ExperimentResult, SeedEstimate } from "../../contracts/experiment.js";
import { svgFile, svgLabel } from "../../util/svg.js";
import { figure, measureTitle } from "./table.js";

const FRAME = { width: 720, left: 250, right: 680 };
const TITLE_HEIGHT = 44;
const ROW_HEIGHT = 30;
const AXIS_HEIGHT = 36;
const TICKS = [0, 0.25, 0.5, 0.75, 1];
/** Of the values' range, on each side. */
const PADDING = 0.08;
const COLOUR = "#2563eb";

interface Panel {
  title: string;
  rows: { label: string; estimate: SeedEstimate }[];
  /** Drawn as a dashed line. */
  threshold?: number;
}

const heightOf = ({ rows }: Panel): number => TITLE_HEIGHT + rows.length * ROW_HEIGHT + AXIS_HEIGHT;

function drawPanel({ title, rows, threshold }: Panel, top: number): string[] {
  const { left, right } = FRAME;
  const values = rows.flatMap(({ estimate: { low, high, by_seed } }) => [low, high, ...by_seed]);
  const known = [...values, threshold].filter((value) => typeof value === "number");
  const range = Math.max(...known) - Math.min(...known) || 1;
  const start = Math.min(...known) - PADDING * range;
  const span = range * (1 + 2 * PADDING);
  const x = (value: number): number => Number((left + ((right - left) * (value - start)) / span).toFixed(1));
  const first = top + TITLE_HEIGHT;
  const bottom = first + rows.length * ROW_HEIGHT;
  const upright = (value: number, style: string): string => `<path d="M${x(value)} ${first}V${bottom}" ${style}/>`;

  const axis = TICKS.map((share) => start + share * span).map(
    (value) => upright(value, 'stroke="#ddd"') + svgLabel(x(value), bottom + 18, figure(value)),
  );
  const marks = rows.map(({ label, estimate: { mean, low, high, by_seed } }, index) => {
    const y = first + (index + 0.5) * ROW_HEIGHT;
    return [
      svgLabel(left - 12, y + 4, label, 'text-anchor="end"'),
      `<path d="M${x(low ?? mean)} ${y}H${x(high ?? mean)}" stroke="${COLOUR}" stroke-width="8" opacity="0.25"/>`,
      ...by_seed.map((value) => `<circle cx="${x(value)}" cy="${y}" r="3" fill="none" stroke="${COLOUR}"/>`),
      `<path d="M${x(mean)} ${y - 9}v18" stroke="${COLOUR}" stroke-width="3"/>`,
    ].join("");
  });
  const line = threshold === undefined ? [] : [upright(threshold, 'stroke="#444" stroke-dasharray="4 3"')];
  return [svgLabel(16, top + 28, title, 'font-weight="bold"'), ...axis, ...line, ...marks];
}

/** Each arm's level, and the method's difference from each control. A ring is a seed, and a band is the interval. */
export function experimentPlot({ arms, measure, better, margin }: ExperimentResult): string {
  const rowsOf = (all: { label: string; estimate?: SeedEstimate }[]): Panel["rows"] =>
    all.flatMap(({ label, estimate }) => (estimate ? [{ label, estimate }] : []));
  const title = measureTitle(measure);
  const panels: Panel[] = [
    {
      title: `${title}: each seed, the mean and its 95% interval`,
      rows: rowsOf(arms.map(({ name, measures }) => ({ label: name, estimate: measures[measure] }))),
    },
    {
      title: `${arms[0].name} less each control. The claim is seen if a band is wholly ${better === "higher" ? "right" : "left"} of the line`,
      rows: rowsOf(arms.map(({ name, method_less_this }) => ({ label: name, estimate: method_less_this[measure] }))),
      threshold: better === "higher" ? -margin : margin,
    },
  ];
  const parts: string[] = [];
  let height = 0;
  for (const panel of panels.filter(({ rows }) => rows.length > 0)) {
    parts.push(...drawPanel(panel, height));
    height += heightOf(panel);
  }
  return svgFile(title, { width: FRAME.width, height: Math.max(height, TITLE_HEIGHT) }, parts);
}
