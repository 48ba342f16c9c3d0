/** An experiment's result in words and rows, for the command and for the runs page. */
import type { ExperimentResult, SeedEstimate } from "../../contracts/experiment.js";
import { counted } from "../../util/errors.js";

/** A budget is passed by up to one step, so equal arms differ a little. */
const EQUAL_ROLLOUTS_WITHIN = 0.05;

export const measureTitle = (name: string): string => name.replace("_at_", "@");

export function figure(value: number): string {
  return value.toFixed(Math.abs(value) >= 10 ? 1 : 3);
}

export const signedFigure = (value: number): string => `${value < 0 ? "" : "+"}${figure(value)}`;

export function estimateText(estimate: SeedEstimate | undefined, write: (value: number) => string): string {
  if (!estimate) return "";
  const { mean, low, high } = estimate;
  return low === null || high === null ? write(mean) : `${write(mean)} (${write(low)} to ${write(high)})`;
}

export function experimentTable({ arms, measure, also }: ExperimentResult): string[][] {
  const names = [measure, ...also];
  const [method, ...controls] = arms;
  return [
    ["", "runs", "rollouts", ...names.map(measureTitle)],
    ...arms.map(({ name, runs, rollouts, measures }) => [
      name,
      String(runs.length),
      rollouts.toFixed(0),
      ...names.map((each) => estimateText(measures[each], figure)),
    ]),
    ...controls.map(({ name, method_less_this: gaps }) => [
      `${method.name} less ${name}`,
      "",
      "",
      ...names.map((each) => estimateText(gaps[each], signedFigure)),
    ]),
  ];
}

function verdictNote({ arms, measure, better, margin, verdict, smallest_effect }: ExperimentResult): string {
  const [method, control] = arms;
  if (!verdict) return `No verdict: that needs ${measure} from both ${method.name} and ${control.name}, on two seeds.`;
  const wanted =
    margin > 0 ? `within ${margin} of that of ${control.name}, or ${better}` : `${better} than that of ${control.name}`;
  const reach =
    smallest_effect === null
      ? "The two never differed."
      : `It could have found a difference of about ${figure(smallest_effect)}.`;
  const power = verdict === "not seen" ? ` ${reach}` : "";
  return `Verdict: ${verdict}. The test is whether the ${measureTitle(measure)} of ${method.name} is ${wanted}.${power}`;
}

export function experimentNotes(result: ExperimentResult): string[] {
  const { arms, seeds, tasks } = result;
  const [method] = arms;
  const unequal = arms.filter(
    ({ rollouts }) => rollouts > 0 && Math.abs(rollouts - method.rollouts) > EQUAL_ROLLOUTS_WITHIN * method.rollouts,
  );
  const tuned = arms.filter((arm) => Object.keys(arm.tuned).length > 0);
  return [
    `Claim: ${result.claim}`,
    verdictNote(result),
    `${counted(seeds, "seed")}, and ${counted(tasks, "held-out task")}. Brackets are 95% intervals, over seeds or over tasks, whichever is wider.`,
    ...unequal.map(({ name }) => `${name} did not train on as many rollouts as ${method.name}.`),
    ...tuned.map((arm) => `Tuning on other tasks gave ${arm.name} ${JSON.stringify(arm.tuned)}.`),
  ];
}
