/** Scores pasted text. */
import type { RewardCatalog, RewardResult } from "../../../shared/contracts/rewards.js";
import { call } from "../../../shared/page/api.js";
import { element, find, messageOf } from "../../../shared/page/dom.js";
import { verdictOf } from "../../../shared/page/verdict.js";

const dialog = find<HTMLDialogElement>("#try");
const field = (name: string): HTMLInputElement => find(`#try [name=${name}]`);
let catalog: RewardCatalog | undefined;
/** The example that was last put in the box, which may be replaced where a user's own text may not. */
let exampleText = "";

function showExample(): void {
  const chosen = catalog?.rewards.find(({ name }) => name === field("name").value);
  find("#try-description").textContent = chosen?.description ?? "A preset of this verifier.";
  const { name: _, ...parameters } = typeof chosen?.example.reward === "object" ? chosen.example.reward : { name: "" };
  field("parameters").value = JSON.stringify(parameters);
  const item = chosen?.example.items[0];
  if (!item || field("completion").value !== exampleText) return;
  exampleText = field("completion").value = item.completion;
  field("task").value = JSON.stringify(item.task);
  field("episode").value = item.episode ? JSON.stringify(item.episode) : "";
}

function jsonIn(name: string): object | undefined {
  try {
    return field(name).value.trim() ? (JSON.parse(field(name).value) as object) : undefined;
  } catch (error) {
    throw new Error(`The ${name} box is not JSON: ${messageOf(error)}`);
  }
}

async function score(): Promise<HTMLElement> {
  const { results } = await call<{ results: RewardResult[] }>("rewards", {
    reward: { ...jsonIn("parameters"), name: field("name").value },
    items: [{ completion: field("completion").value, task: jsonIn("task") ?? {}, episode: jsonIn("episode") }],
  });
  return verdictOf(results[0]);
}

async function open(): Promise<string> {
  dialog.showModal();
  if (catalog) return "";
  catalog = await call<RewardCatalog>("rewards");
  const names = [...catalog.rewards.map(({ name }) => name), ...Object.keys(catalog.presets)];
  field("name").replaceChildren(...names.map((name) => new Option(name)));
  showExample();
  return "";
}

async function report(work: Promise<HTMLElement | string>): Promise<void> {
  find("#try-result").replaceChildren(await work.catch((error: unknown) => element("b", "failed", messageOf(error))));
}

find("#open-try").addEventListener("click", () => report(open()));
field("close").addEventListener("click", () => dialog.close());
field("name").addEventListener("change", showExample);
dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  void report(score());
});
