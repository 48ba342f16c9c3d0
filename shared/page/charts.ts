/** One small chart for each measure, with a line for each run or source that is shown. */
import type Plot from "uplot";
import { brief, element, find } from "./dom.js";

declare const uPlot: typeof Plot;

export interface Curve {
  id: string;
  colour: string;
  points: readonly { step: number; metrics: Record<string, unknown> }[];
}

export interface ChartOptions {
  /** What a point's `step` holds: a run's step, or a time in seconds. */
  x: "step" | "time";
  onPick?(step: number): void;
}

export const COLOURS = ["#3b74f2", "#e07b12", "#12a37f", "#c04ad6", "#dc4560", "#8a8f1c"];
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

const X_SCALES: Record<ChartOptions["x"], Plot.Scale> = {
  step: { time: false, range: (_, __, last) => [1, Math.max(2, last ?? 0)] },
  time: { time: true, range: (_, first, last) => [(first ?? 0) - 1, (last ?? 0) + 1] },
};

/** uPlot would draw a measure that is always 0 on a scale up to 100. */
const Y_SCALE: Plot.Scale = {
  range: (_, low, high) => (low || high ? uPlot.rangeNum(low ?? 0, high ?? 0, 0.1, true) : [0, 1]),
};

function clockTimes({ scales: { x } }: Plot, ticks: number[]): string[] {
  const seconds = (x.max ?? 0) - (x.min ?? 0);
  const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
  const ofDays = { month: "short", day: "numeric", hour: "2-digit", hourCycle: "h23" } as const;
  const format = seconds > 86_400 ? ofDays : { ...clock, second: seconds < 600 ? clock.minute : undefined };
  return ticks.map((tick) => new Date(1000 * tick).toLocaleString(undefined, format));
}

const X_AXES: Record<ChartOptions["x"], Plot.Axis> = {
  step: { incrs: WHOLE_STEPS, space: 40 },
  time: { values: clockTimes, space: 70 },
};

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
    private readonly options: ChartOptions,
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
      scales: { x: X_SCALES[this.options.x], y: Y_SCALE },
      axes: [
        { ...AXIS, size: 20, ...X_AXES[this.options.x] },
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
    plot.over.addEventListener("click", () => this.options.onPick?.(plot.data[0][plot.cursor.idx ?? 0]));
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
export function createCharts(
  titles: Record<string, string>,
  options: ChartOptions,
): (curves: readonly Curve[]) => void {
  const charts = Object.entries(titles).map(([measure, title]) => new Chart(measure, title, options));
  return (curves) => {
    for (const chart of charts) chart.draw(curves);
  };
}
