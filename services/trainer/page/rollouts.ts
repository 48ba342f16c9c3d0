/** The rollouts of one step, by group. */
import type { LoggedRollout, StepRollouts } from "../../../shared/contracts/run-history.js";
import { call } from "../../../shared/page/api.js";
import { element, find, messageOf } from "../../../shared/page/dom.js";
import { outcomeOf, verdictOf } from "../../../shared/page/verdict.js";
import { runPath } from "./run-path.js";

const MARKS: Record<string, string> = { correct: "●", wrong: "○", unscored: "?" };

const slider = find<HTMLInputElement>("#step");
const follow = find<HTMLInputElement>("#follow");
let runId = "";
let shown = "";

/** The environment's words are set apart from the policy's. */
function transcriptOf({ completion, turns }: LoggedRollout): HTMLElement {
  const parts = turns?.map(({ role, text }) => element("span", role === "policy" ? "turn" : "turn observation", text));
  return element("pre", "", ...(parts ?? [completion]));
}

function groupOf(rollouts: LoggedRollout[], index: number): HTMLElement {
  const outcomes = rollouts.map(outcomeOf);
  const task = Object.entries(rollouts[0].task).map(([field, value]) => `${field} ${JSON.stringify(value)}`);
  const summary = element(
    "summary",
    "",
    element("code", "", task.join("   ")),
    element("span", "dots", ...outcomes.map((outcome) => element("span", outcome, MARKS[outcome]))),
    element("small", "", `${outcomes.filter((outcome) => outcome === "correct").length} of ${rollouts.length} correct`),
  );
  // Someone who opens a group wants it to stay while they read.
  summary.addEventListener("click", () => {
    follow.checked = false;
  });
  const rows = rollouts.map((each) => element("div", "rollout", transcriptOf(each), verdictOf(each)));
  return Object.assign(element("details", "card", summary, ...rows), { open: index === 0 });
}

function describe({ rollouts, truncated }: StepRollouts): HTMLElement[] {
  const groups = new Map<number, LoggedRollout[]>();
  for (const rollout of rollouts) groups.set(rollout.group, [...(groups.get(rollout.group) ?? []), rollout]);
  const note = truncated ? "The rest are in rollouts.jsonl." : groups.size > 0 ? "" : "This step has no rollouts.";
  return [...[...groups.values()].map(groupOf), element("small", "", note)];
}

async function load(): Promise<void> {
  const path = `${runPath(runId)}/steps/${slider.value}/rollouts`;
  const wanted = `${path} ${slider.disabled}`;
  if (wanted === shown) return;
  shown = wanted;
  find("#step-name").textContent = `step ${slider.value}`;
  const reply = await call<StepRollouts>(path).catch(messageOf);
  if (wanted !== shown) return;
  // The next refresh tries again.
  if (typeof reply === "string") shown = "";
  find("#groups").replaceChildren(...(typeof reply === "string" ? [element("p", "failed", reply)] : describe(reply)));
}

export function pickStep(step: number): void {
  follow.checked = false;
  slider.value = String(step);
  void load();
}

export function showRollouts(id: string, lastStep: number): Promise<void> {
  if (id !== runId) follow.checked = true;
  runId = id;
  slider.max = String(Math.max(1, lastStep));
  slider.disabled = lastStep === 0;
  if (follow.checked) slider.value = slider.max;
  return load();
}

slider.addEventListener("input", () => pickStep(slider.valueAsNumber));
