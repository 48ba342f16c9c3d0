/** Keeps a page current, and shows what fails. */
import { find, messageOf } from "./dom.js";

/** A failed action stays on show until the next one. A failed refresh clears itself. */
const problems = { action: "", refresh: "" };

export async function attempt(kind: keyof typeof problems, work: () => Promise<unknown>): Promise<void> {
  problems[kind] = await work().then(() => "", messageOf);
  const textContent = problems.refresh || problems.action;
  Object.assign(find("#problem"), { hidden: !textContent, textContent });
}

/** Runs `update` one at a time, so that a slow reply never overwrites a newer one. */
export function inTurn(update: () => Promise<void>): () => Promise<void> {
  let refreshing = Promise.resolve();
  return () => {
    refreshing = refreshing.then(() => attempt("refresh", update));
    return refreshing;
  };
}

export async function keepRefreshing(refresh: () => Promise<void>, milliseconds: number): Promise<never> {
  addEventListener("hashchange", refresh);
  for (;;) {
    if (!document.hidden) await refresh();
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
  }
}
