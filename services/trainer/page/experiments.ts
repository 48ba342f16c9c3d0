/** The list of experiments, and the table and plot of the one that is open. */
import type { ShownExperiment } from "../../../shared/contracts/experiment.js";
import { element, find } from "../../../shared/page/dom.js";

/** What was last drawn, so that a refresh loses neither a click nor a selection. */
let drawn = "";

function entryFor({ id, result }: ShownExperiment, isOpen: boolean): HTMLLIElement {
  const verdict = element("small", "", result.verdict ?? "no verdict");
  const button = Object.assign(element("button", "", element("b", "", id), verdict), { title: result.claim });
  button.addEventListener("click", () => {
    location.hash = new URLSearchParams({ experiment: id }).toString();
  });
  return Object.assign(element("li", "", button), { ariaCurrent: String(isOpen) });
}

function partsOf({ id, table, notes, plot }: ShownExperiment): HTMLElement[] {
  const rows = table.map((cells, index) =>
    element("tr", "", ...cells.map((text, column) => element(index === 0 || column === 0 ? "th" : "td", "", text))),
  );
  // As an image, the plot can run no script.
  const src = `data:image/svg+xml,${encodeURIComponent(plot)}`;
  return [
    element("h2", "", id),
    ...notes.map((note) => element("p", "", note)),
    element("section", "card", element("table", "", ...rows)),
    Object.assign(element("img", "card"), { src, alt: "Each arm's result, and the paired differences" }),
  ];
}

/** Returns whether one is open. */
export function showExperiments(experiments: readonly ShownExperiment[]): boolean {
  const wanted = new URLSearchParams(location.hash.slice(1)).get("experiment");
  const open = experiments.find(({ id }) => id === wanted);
  const state = JSON.stringify([wanted, experiments]);
  if (state !== drawn) {
    drawn = state;
    find("#experiments-title").hidden = experiments.length === 0;
    find("#experiments").replaceChildren(...experiments.map((each) => entryFor(each, each === open)));
    find("#experiment").replaceChildren(...(open ? partsOf(open) : []));
    find("#experiment").hidden = !open;
  }
  return open !== undefined;
}
