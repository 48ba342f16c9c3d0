/** `math` beside the math-verify package: every disagreement on labelled and unlabelled answers, then speed. */
import { join } from "node:path";
import { readMathKinds } from "../peers/math-kinds.js";
import { askPeer, pythonWith } from "../peers/python.js";
import { VerifierClient } from "../shared/client/index.js";
import { comparison, machine, pathArgument, readRows, secondsFor, serve } from "./harness.js";

const ROUNDS = 3;
const PASSES = 20;

interface Row {
  completion: string;
  task: { answer: string };
  correct?: boolean;
}

const folder = pathArgument(
  "a folder with gsm8k-outputs.jsonl, math-outputs.jsonl, math500.jsonl and math500-answers.jsonl",
);
const read = <Line = Row>(name: string): Line[] => readRows<Line>(join(folder, `${name}.jsonl`));
const answers = read("math500-answers");
const sets: Record<string, Row[]> = {
  "gsm8k-outputs": read("gsm8k-outputs"),
  "math-outputs": read("math-outputs"),
  math500: read<{ solution: string; answer: string }>("math500").map(({ solution, answer }) => ({
    completion: solution,
    task: { answer },
    correct: true,
  })),
  "math500-answers": answers,
  "math-kinds": readMathKinds(),
};

const python = pythonWith("math-verify");
const askMathVerify = (items: Row[], timed = false): { verdicts: boolean[]; seconds: number } =>
  askPeer(python, "math_verify_scorer.py", { items, timed });
const service = await serve("verifier");
const verifier = new VerifierClient(service);
console.log(machine());

for (const [name, rows] of Object.entries(sets)) {
  const ours = (await verifier.score("math", rows)).map((result) => result.reward === 1);
  const theirs = askMathVerify(rows).verdicts;
  const tally = (verdicts: boolean[]): string => {
    const count = (verdict: boolean, label?: boolean): number =>
      rows.filter((row, index) => verdicts[index] === verdict && row.correct === label).length;
    return rows[0].correct === undefined
      ? `accepts ${count(true)}`
      : `pays ${count(true, false)} labelled wrong and refuses ${count(false, true)} labelled right`;
  };
  console.log(`\n${name}, ${rows.length} rows: ours ${tally(ours)}; math-verify ${tally(theirs)}`);
  for (const [index, { completion, task, correct = ours[index] }] of rows.entries()) {
    if (ours[index] === theirs[index] && ours[index] === correct) continue;
    console.log(
      `  ours ${ours[index]}, theirs ${theirs[index]}: ${task.answer}  |  ${completion.slice(-70).replaceAll("\n", " ")}`,
    );
  }
}

// `math` has no cache to turn off.
const scoreAll = (): Promise<unknown> => verifier.score("math", answers);
await secondsFor(scoreAll, PASSES);
const rounds = [];
for (let round = 0; round < ROUNDS; round++) {
  rounds.push({
    theirs: answers.length / askMathVerify(answers, true).seconds,
    ours: (answers.length * PASSES) / (await secondsFor(scoreAll, PASSES)),
  });
}
console.log(`\nanswers a second over HTTP (target ratio 20): ${comparison(rounds, "math-verify in process")}`);
await service.stop();
