/** The list of jobs, of which one is open. */
import type { Job } from "../../../shared/contracts/journal.js";
import { brief, element, find, showChildren } from "../../../shared/page/dom.js";

/** Kept between refreshes, so that a click or the keyboard's focus is never lost. */
const entries = new Map<string, HTMLLIElement>();
/** With several jobs running, the latest keeps changing, and the page must not jump between them. */
let openedFirst: string | undefined;

function entryFor({ id, name }: Job): HTMLLIElement {
  const button = Object.assign(element("button", "", element("b", "", name), element("small")), { title: name });
  button.addEventListener("click", () => {
    location.hash = new URLSearchParams({ job: id }).toString();
  });
  return element("li", "", button);
}

/** Returns the open job: the one that the address names, or else the latest. */
export function showJobs(jobs: readonly Job[]): Job | undefined {
  if (!jobs.some(({ id }) => id === openedFirst)) openedFirst = jobs.at(0)?.id;
  const wanted = new URLSearchParams(location.hash.slice(1)).get("job") ?? openedFirst;
  const open = jobs.find(({ id, name }) => wanted === id || wanted === name);
  const items = jobs.map((job) => {
    const entry = entries.get(job.id) ?? entryFor(job);
    entries.set(job.id, entry);
    entry.ariaCurrent = String(job === open);
    const reward = job.reward_mean === null ? "none scored" : `mean reward ${brief(job.reward_mean)}`;
    (entry.querySelector("small") as HTMLElement).textContent = `${job.items.toLocaleString()} items, ${reward}`;
    return entry;
  });
  showChildren(find("#jobs"), items);
  return open;
}
