import type { Run, RunEvent, StepMetrics } from "../shared/contracts/trainer.js";
import { StatusLine } from "./status-line.js";

const BAR_WIDTH = 24;
const REDRAW_MILLISECONDS = 100;
/** Where there is no terminal, a line is printed for each tenth of the run, and at least this often. */
const LOG_MILLISECONDS = 60_000;
/** Time left goes by the recent steps, since stages differ in speed. */
const RECENT_STEPS = 200;

export function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole}s`;
  const [large, small, units] =
    whole < 3600 ? [whole / 60, whole % 60, "ms"] : [whole / 3600, (whole % 3600) / 60, "hm"];
  return `${Math.floor(large)}${units[0]} ${String(Math.floor(small)).padStart(2, "0")}${units[1]}`;
}

export function barOf(share: number): string {
  return "█".repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
}

export class ProgressBar extends StatusLine {
  private readonly stepTimes: number[] = [];
  private shownAt = -Infinity;
  private shownTenth = -1;
  private notesShown = 0;

  update(event: RunEvent): void {
    if (event.type === "run") this.showNotes(event.run);
    if (event.type === "step" && event.metrics.notice) this.say(`${event.metrics.stage}: ${event.metrics.notice}`);
    if (event.type === "step") this.showStep(event.metrics, event.progress);
    else if (event.run.status === "queued") this.show("Waiting for earlier runs");
    else if (event.run.progress.phase === "evaluating")
      this.show(`Evaluating on ${event.run.recipe.eval.count} held-out tasks`);
  }

  private showNotes({ notes = [] }: Run): void {
    for (const note of notes.slice(this.notesShown)) this.say(note);
    this.notesShown = Math.max(this.notesShown, notes.length);
  }

  private showStep({ stage, reward_mean, loss }: StepMetrics, { steps_done, steps_total }: Run["progress"]): void {
    const now = performance.now();
    if (this.stepTimes.push(now) > RECENT_STEPS) this.stepTimes.shift();
    const share = steps_done / steps_total;
    const tenth = Math.floor(share * 10);
    if (tenth === this.shownTenth && now - this.shownAt < (this.redraws ? REDRAW_MILLISECONDS : LOG_MILLISECONDS))
      return;
    [this.shownAt, this.shownTenth] = [now, tenth];

    const measure = reward_mean === null ? `loss ${loss.toFixed(3)}` : `reward ${reward_mean.toFixed(3)}`;
    const secondsPerStep = (now - this.stepTimes[0]) / 1000 / (this.stepTimes.length - 1);
    const left = Number.isFinite(secondsPerStep)
      ? `  ${formatDuration(secondsPerStep * (steps_total - steps_done))} left`
      : "";
    this.show(`${stage} ${barOf(share)} ${steps_done}/${steps_total}  ${measure}${left}`);
  }
}
