/** `instructions` beside Google's checker, and `choice` beside MMLU-Pro's own extraction, with every disagreement. */
import { join } from "node:path";
import { askIfevalChecker, type IfevalRow } from "../peers/ifeval.js";
import { VerifierClient } from "../shared/client/index.js";
import { pathArgument, readRows, serve } from "./harness.js";

const folder = pathArgument("a folder with ifeval.jsonl and mmlu-pro.jsonl");
const service = await serve("verifier");
const verifier = new VerifierClient(service);

async function compareInstructions(
  rows: IfevalRow[],
  theirs: boolean[][],
  loose: boolean,
  peer: string,
): Promise<void> {
  const items = rows.map((row) => ({ completion: row.completion, prompt: row.prompt, task: { ...row } }));
  const results = await verifier.score({ name: "instructions", loose }, items);
  const differences = results.flatMap((result, at) => {
    if (result.reward === null) throw new Error(result.error.message);
    const { instruction_id_list: ids, kwargs } = rows[at];
    return [...ids.keys()]
      .filter((index) => result.instructions_followed?.[index] !== theirs[at][index])
      .map(
        (index) => `  row ${at + 1}, ${ids[index]} ${JSON.stringify(kwargs[index])}: ${result.reason ?? "followed"}`,
      );
  });
  const all = theirs.flat().length;
  console.log([`instructions agrees with ${peer} on ${all - differences.length} of ${all}`, ...differences].join("\n"));
}

const ifeval = readRows<IfevalRow & { followed: boolean[] }>(join(folder, "ifeval.jsonl"));
const labels = ifeval.map(({ followed }) => followed);
await compareInstructions(ifeval, labels, false, "the file's labels");
await compareInstructions(ifeval, askIfevalChecker(ifeval).followed, false, "the strict checker");
await compareInstructions(ifeval, askIfevalChecker(ifeval, { loose: true }).followed, true, "the loose checker");

type ChoiceRow = { completion: string; answer: string; extracted: string | null };
const mmlu = readRows<ChoiceRow>(join(folder, "mmlu-pro.jsonl"));
const results = await verifier.score(
  "choice",
  mmlu.map((task) => ({ completion: task.completion, task })),
);
let sameLetter = 0;
let sameVerdict = 0;
for (const [at, result] of results.entries()) {
  if (result.reward === null) throw new Error(result.error.message);
  const { answer, extracted, completion } = mmlu[at];
  const ours = result.correct ? answer : (/^chose ([A-Z])/.exec(result.reason ?? "")?.[1] ?? null);
  if (result.correct === (extracted === answer)) sameVerdict++;
  if (ours === extracted) sameLetter++;
  else
    console.log(
      `  row ${at + 1}: gold ${answer}, theirs ${extracted}, ours ${ours ?? result.reason} | ${JSON.stringify(completion.slice(-90))}`,
    );
}
console.log(`choice gives the same verdict on ${sameVerdict} of ${mmlu.length}, and the same letter on ${sameLetter}`);
await service.stop();
