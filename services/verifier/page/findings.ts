import type { Finding } from "../../../shared/contracts/journal.js";
import { element, find } from "../../../shared/page/dom.js";
import { itemOf } from "./item.js";
import { narrowingButton } from "./rollouts.js";

const NOTHING = "No wrong answer was paid well, no reply was paid on many tasks, and no task went unsolved.";

let shown = "";

function cardOf({ kind, description, filter, example }: Finding): HTMLElement {
  const heading = element("b", kind === "never_solved" ? "unscored" : "wrong", description);
  const header = element("header", "", heading, narrowingButton("Show them", filter, description));
  return element("section", "card finding", header, ...(example ? [itemOf(example)] : []));
}

export function showFindings(findings: readonly Finding[]): void {
  const wanted = JSON.stringify(findings);
  // Someone who has opened a task wants it to stay while they read.
  const isBeingRead = find("#findings details[open]") !== null;
  if (wanted === shown || (isBeingRead && find("#findings").dataset.job === find("#title").textContent)) return;
  shown = wanted;
  find("#findings").dataset.job = find("#title").textContent ?? "";
  find("#findings").replaceChildren(...(findings.length > 0 ? findings.map(cardOf) : [element("small", "", NOTHING)]));
}
