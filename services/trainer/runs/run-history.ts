/** A run's curve, and the rollouts of one step, for the runs page. */
import { stat } from "node:fs/promises";
import type { CurvePoint, LoggedRollout, StepRollouts } from "../../../shared/contracts/run-history.js";
import { type Stage, stageOffsets } from "../../../shared/contracts/stages.js";
import type { StepMetrics } from "../../../shared/contracts/trainer.js";
import { linesOf } from "../../../shared/episodes/run-folder/log-lines.js";
import { parseJson } from "../../../shared/util/text-file.js";

const MAX_POINTS = 2000;
const MAX_ROLLOUT_CHARACTERS = 4 * 2 ** 20;
/** A search stops halving here, and reads on. */
const SCAN_BYTES = 65_536;

export async function readCurve(path: string): Promise<CurvePoint[]> {
  let kept: { step: number; line: string }[] = [];
  let stride = 1;
  let step = 0;
  for await (const line of linesOf(path)) {
    if (step % stride !== 0) kept.pop();
    kept.push({ step: ++step, line });
    if (kept.length <= MAX_POINTS) continue;
    stride *= 2;
    kept = kept.filter((each) => each.step % stride === 0 || each.step === step);
  }
  return kept.map(({ step, line }) => ({ step, metrics: parseJson(line, `${path}, line ${step}`) as StepMetrics }));
}

/** The log is in order of step, so a step is found by halving. */
export async function readRollouts(path: string, stages: readonly Stage[], wanted: number): Promise<StepRollouts> {
  const offsets = stageOffsets(stages);
  const before = new Map(stages.map(({ name }, index) => [name, offsets[index]]));
  const read = (line: string): { rollout: LoggedRollout; step: number } => {
    const rollout = parseJson(line, `a line of ${path}`) as LoggedRollout;
    return { rollout, step: (before.get(rollout.stage) ?? 0) + rollout.step };
  };
  const stepAfter = async (byte: number): Promise<number> => {
    for await (const line of linesOf(path, byte)) return read(line).step;
    return Infinity;
  };
  let low = -1;
  let high = (await stat(path).catch(() => undefined))?.size ?? 0;
  while (high - low > SCAN_BYTES) {
    const middle = Math.floor((low + high) / 2);
    if ((await stepAfter(middle)) < wanted) low = middle;
    else high = middle;
  }
  const rollouts: LoggedRollout[] = [];
  let characters = 0;
  for await (const line of linesOf(path, low)) {
    const { rollout, step } = read(line);
    if (step > wanted) break;
    if (step < wanted) continue;
    if (characters > MAX_ROLLOUT_CHARACTERS) return { rollouts, truncated: true };
    characters += line.length;
    rollouts.push(rollout);
  }
  return { rollouts, truncated: false };
}
