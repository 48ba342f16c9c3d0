/** One small chart for each measure, with a line for each run that is shown. */
import type Plot from "uplot";
import type { CurvePoint } from "../../../shared/contracts/run-history.js";
import { brief, element, find } from "./dom.js";

declare const uPlot: typeof Plot;

export interface Curve {
  id: string;
  colour: string;
  points: readonly CurvePoint[];
}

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
const HEIGHT = 135;
/** The trend is a mean over this share of the run, on each side of a step. */
const TREND_SHARE = 0.05;
const AXIS: Plot.Axis = {
  stroke: "#7b8594",
  font: "11px system-ui",
  grid: { stroke: "#8882", width: 1 },
  ticks: { show: false },
  gap: 4,
};
const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((power) => [power, 2 * power, 5 * power]);

type Column = (number | null)[];

function trendOf(values: Column): Column {
  const reach = Math.floor(values.length * TREND_SHARE);
  return values.map((value, index) => {
    const near = values.slice(Math.max(0, index - reach), index + reach + 1).filter((each) => each !== null);
    return value === null ? null : near.reduce((total, each) => total + each) / near.length;
  });
}

class Chart {
  private readonly readings = element("span", "readings");
  private readonly holder = element("div", "plot");
  private plot?: Plot;
  private curves: readonly Curve[] = [];

  constructor(
    private readonly measure: string,
    title: string,
    private readonly onPick: (step: number) => void,
  ) {
    find("#charts").append(
      element("section", "card", element("header", "", element("h3", "", title), this.readings), this.holder),
    );
    new ResizeObserver(() => this.plot?.setSize({ width: this.holder.clientWidth, height: HEIGHT })).observe(
      this.holder,
    );
  }

  draw(curves: readonly Curve[]): void {
    const isDrawn = ({ points }: Curve, index: number): boolean => points === this.curves[index].points;
    if (curves.length === this.curves.length && curves.every(isDrawn)) return;
    const columnsOf = ({ points }: Curve): Plot.AlignedData => {
      const values = points.map(({ metrics }) => metrics[this.measure] ?? null) as Column;
      return [points.map(({ step }) => step), values, trendOf(values)];
    };
    const data = uPlot.join(curves.map(columnsOf));
    const hasSameLines = String(curves.map(({ colour }) => colour)) === String(this.curves.map(({ colour }) => colour));
    this.curves = curves;
    if (hasSameLines) this.plot?.setData(data);
    else {
      this.plot?.destroy();
      this.plot = this.create(data);
    }
    this.showReadings();
  }

  private create(data: Plot.AlignedData): Plot {
    const options: Plot.Options = {
      width: this.holder.clientWidth,
      height: HEIGHT,
      padding: [10, 8, 0, 0],
      legend: { show: false },
      cursor: { y: false, sync: { key: "step" }, drag: { x: false }, points: { show: false } },
      scales: { x: { time: false, range: (_, __, last) => [1, Math.max(2, last ?? 0)] } },
      axes: [
        { ...AXIS, size: 20, incrs: WHOLE_STEPS, space: 40 },
        { ...AXIS, size: 38, space: 22, values: (_, ticks) => ticks.map(brief) },
      ],
      series: [
        {},
        ...this.curves.flatMap(({ colour }) => [
          { stroke: `${colour}50`, width: 1, points: { size: 3 } },
          { stroke: colour, width: 2, points: { show: false } },
        ]),
      ],
      hooks: { setCursor: [() => this.showReadings()] },
    };
    const plot = new uPlot(options, data, this.holder);
    plot.over.addEventListener("click", () => this.onPick(plot.data[0][plot.cursor.idx ?? 0]));
    return plot;
  }

  /** The values under the pointer, or else the latest. */
  private showReadings(): void {
    const pointed = this.plot?.cursor.idx;
    const readings = this.curves.map(({ id, colour, points }, index) => {
      const value =
        typeof pointed === "number" ? this.plot?.data[2 * index + 1]?.[pointed] : points.at(-1)?.metrics[this.measure];
      const reading = element("span", "", typeof value === "number" ? brief(value) : "–");
      reading.style.color = colour;
      reading.title = id;
      return reading;
    });
    this.readings.replaceChildren(...readings);
  }
}

/** Returns the function that draws them. */
export function createCharts(onPick: (step: number) => void): (curves: readonly Curve[]) => void {
  const charts = Object.entries(MEASURES).map(([measure, title]) => new Chart(measure, title, onPick));
  return (curves) => {
    for (const chart of charts) chart.draw(curves);
  };
}
