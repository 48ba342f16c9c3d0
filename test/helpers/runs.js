import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readLines } from "./data.js";

/** The run once it has ended. */
export async function finished(trainer, submitted) {
  let last;
  for await (const event of trainer.events((await submitted).id)) last = event;
  return last.run;
}

/** All that a run's folder says, but for how long things took. */
export function outcomeOf(folder) {
  const timeless = readLines(join(folder, "metrics.jsonl")).map((line) =>
    Object.entries(line).filter(([key]) => !key.endsWith("seconds")),
  );
  const evaluations = readdirSync(join(folder, "eval")).map((name) => `eval/${name}`);
  const files = ["rollouts.jsonl", ...evaluations, "model/model.safetensors"];
  return [
    timeless,
    JSON.parse(readFileSync(join(folder, "run.json"))).eval,
    ...files.map((name) => readFileSync(join(folder, name))),
  ];
}
