/** The list of runs: one is open, and others may be ticked to share its charts. */
import type { Run } from "../../../shared/contracts/trainer.js";
import { COLOURS } from "../../../shared/page/charts.js";
import { element, find, showChildren } from "../../../shared/page/dom.js";
import { statusOf } from "./run-summary.js";

const compared = new Set<string>();
/** Kept between refreshes, so that a click or the keyboard's focus is never lost. */
const entries = new Map<string, HTMLLIElement>();

export function openRun(id: string): void {
  location.hash = new URLSearchParams({ run: id }).toString();
}

function entryFor(id: string, onChange: () => void): HTMLLIElement {
  const tick = Object.assign(element("input"), { type: "checkbox", ariaLabel: `Compare ${id}` });
  tick.addEventListener("change", () => {
    if (tick.checked) compared.add(id);
    else compared.delete(id);
    onChange();
  });
  const button = Object.assign(element("button", "", element("b", "", id), element("small")), { title: id });
  button.addEventListener("click", () => openRun(id));
  return element("li", "", tick, button);
}

/** Returns the runs to draw, the open one first. With `opensNewest`, that is open unless the address names another. */
export function showRuns(
  runs: readonly Run[],
  onChange: () => void,
  opensNewest: boolean,
): { run: Run; colour: string }[] {
  const wanted = new URLSearchParams(location.hash.slice(1)).get("run");
  const open = wanted === null && opensNewest ? runs.at(0) : runs.find(({ id }) => id === wanted);
  const others = runs.filter((run) => run !== open && compared.has(run.id));
  const shown = (open ? [open, ...others] : []).map((run, index) => ({ run, colour: COLOURS[index % COLOURS.length] }));
  const items = runs.map((run) => {
    const entry = entries.get(run.id) ?? entryFor(run.id, onChange);
    entries.set(run.id, entry);
    const [tick, status] = [entry.querySelector("input"), entry.querySelector("small")] as [
      HTMLInputElement,
      HTMLElement,
    ];
    const colour = shown.find((each) => each.run === run)?.colour;
    entry.ariaCurrent = String(run === open);
    tick.checked = colour !== undefined;
    tick.style.accentColor = colour ?? "";
    Object.assign(status, { className: run.status, textContent: statusOf(run) });
    return entry;
  });
  showChildren(find("#runs"), items);
  return shown;
}
