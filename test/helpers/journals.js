import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { call } from "./http.js";
import { scratch, serve } from "./processes.js";

/** A verifier with a journal, which ends with the test. */
export async function journalled(t, { folder = scratch(), args = [], ...options } = {}) {
  const service = await serve("verifier", ["--journal-dir", folder, "--workers", 1, ...args], options);
  t.after(() => service.stop("SIGKILL"));
  const get = async (path) => (await call(`${service.url}/v1/${path}`)).json;
  const score = (job, items, reward = "math") => call(`${service.url}/v1/rewards`, { reward, items }, { "x-job": job });
  return Object.assign(service, { folder, get, score });
}

export const sum = (number, answer = number) => ({
  prompt: `What is ${number} + 0?`,
  completion: `So \\boxed{${answer}}`,
  task: { answer: String(number) },
});

export const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);

export function journalFiles(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".jsonl"));
  return names.sort().map((name) => join(folder, name));
}

export const linesIn = (folder) =>
  journalFiles(folder).flatMap((path) => readFileSync(path, "utf8").split("\n").slice(0, -1));

/** Follows the cursors to the end. */
export async function allItems(get, job, query = {}) {
  const items = [];
  for (let cursor; cursor !== null; ) {
    const page = await get(`jobs/${job}/items?${new URLSearchParams({ ...query, ...(cursor && { cursor }) })}`);
    items.push(...page.items);
    cursor = page.next;
  }
  return items;
}
