/** A job's entries, filtered, a page at a time. They stay as they are until the reader asks for others. */
import type { Filter, ItemPage, KeptItem } from "../../../shared/contracts/journal.js";
import { call } from "../../../shared/page/api.js";
import { element, find } from "../../../shared/page/dom.js";
import { attempt } from "../../../shared/page/refreshing.js";
import { itemOf } from "./item.js";

const PAGE_ITEMS = 25;

const form = find<HTMLFormElement>("#filters");
let jobId = "";
/** What a click on a finding, a source, a reason or a task has added to the form's filter. */
let narrowing: Filter = {};
/** The search on show. A reply to an earlier one is ignored. */
let search = { query: new URLSearchParams(), next: null as string | null };

function cardOf(item: KeptItem): HTMLElement {
  const attempts = narrowingButton("This task's attempts", { task_id: item.task_id }, "One task");
  return element("section", "card", itemOf(item, attempts));
}

/** A search for rare text comes in several short pages, so it goes on until one page's worth is found. */
async function loadPage(): Promise<void> {
  const own = search;
  find("#older").hidden = true;
  find("#progress").textContent = "Searching…";
  for (let found = 0; found < PAGE_ITEMS; ) {
    own.query.set("limit", String(PAGE_ITEMS - found));
    if (own.next) own.query.set("cursor", own.next);
    const { items, next } = await call<ItemPage>(`jobs/${jobId}/items?${own.query}`);
    if (own !== search) return;
    find("#rollouts").append(...items.map(cardOf));
    found += items.length;
    own.next = next;
    if (!next) break;
  }
  find("#older").hidden = !own.next;
  find("#progress").textContent = find("#rollouts").children.length > 0 ? "" : "No rollout fits.";
}

function startSearch(): void {
  const filter = [...Object.entries(narrowing), ...new FormData(form)].filter(([, value]) => value !== "");
  const values = Object.fromEntries(filter.map(([name, value]) => [name, String(value)]));
  search = { query: new URLSearchParams(values), next: null };
  find("#rollouts").replaceChildren();
  void attempt("action", loadPage);
}

function narrow(filter: Filter, label?: string): void {
  narrowing = filter;
  const remove = Object.assign(element("button", "part", `${label} ✕`), {
    type: "button",
    title: "Remove this filter",
  });
  remove.addEventListener("click", () => narrow({}));
  find("#narrowed").replaceChildren(...(label ? [remove] : []));
  startSearch();
}

/** A button that shows only the entries which pass `filter`. */
export function narrowingButton(text: string, filter: Filter, label: string): HTMLButtonElement {
  const button = Object.assign(element("button", "link", text), { type: "button" });
  button.addEventListener("click", () => {
    form.reset();
    narrow(filter, label);
    form.scrollIntoView();
  });
  return button;
}

export function showRollouts(id: string): void {
  if (id === jobId) return;
  jobId = id;
  form.reset();
  narrow({});
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  startSearch();
});
find("#filters select").addEventListener("change", startSearch);
find("#older").addEventListener("click", () => attempt("action", loadPage));
