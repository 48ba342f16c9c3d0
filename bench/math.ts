/** `math` beside the math-verify package: every disagreement on labelled and unlabelled answers, then speed. */
import { readMathKinds } from "../peers/math-kinds.js";
import { askPeer, pythonWith } from "../peers/python.js";
import { VerifierClient } from "../shared/client/index.js";
import { comparison, machine, pathArgument, secondsFor, serve } from "./harness.js";
import { inParts, type MathRow, readMathSet } from "./math-sets.js";

const ROUNDS = 3;
const PASSES = 20;
const WHOLE_SETS = ["gsm8k-outputs", "math-outputs", "math500", "math500-answers"];
const PARTED_SETS = ["math-hard", "math-frontier"];
const TIMED_SETS = ["math500-answers", "math-frontier"];

const folder = pathArgument(`a folder with ${[...WHOLE_SETS, ...PARTED_SETS].join(", ")} as .jsonl files`);
const sets: [string, MathRow[]][] = [
  ...WHOLE_SETS.map((name): [string, MathRow[]] => [name, readMathSet(folder, name)]),
  ...PARTED_SETS.flatMap((name) => inParts(folder, name)),
  ["math-kinds", readMathKinds()],
];

const python = pythonWith("math-verify");
const askMathVerify = (items: MathRow[], timed = false): { verdicts: boolean[]; seconds: number } =>
  askPeer(python, "math_verify_scorer.py", { items, timed });
const service = await serve("verifier");
const verifier = new VerifierClient(service);
console.log(machine());

for (const [name, rows] of sets) {
  const results = await verifier.score("math", rows);
  const ours = results.map((result) => result.reward === 1);
  const undecided = results.filter((result) => "undecided" in result).length;
  const theirs = askMathVerify(rows).verdicts;
  const tally = (verdicts: boolean[]): string => {
    const count = (verdict: boolean, label?: boolean): number =>
      rows.filter((row, index) => verdicts[index] === verdict && row.correct === label).length;
    return rows[0].correct === undefined
      ? `accepts ${count(true)}`
      : `pays ${count(true, false)} labelled wrong and refuses ${count(false, true)} labelled right`;
  };
  console.log(
    `\n${name}, ${rows.length} rows: ours ${tally(ours)}, with ${undecided} undecided; math-verify ${tally(theirs)}`,
  );
  for (const [index, { completion, task, correct = ours[index] }] of rows.entries()) {
    if (ours[index] === theirs[index] && ours[index] === correct) continue;
    console.log(
      `  ours ${ours[index]}, theirs ${theirs[index]}: ${task.answer}  |  ${completion.slice(-120).replaceAll("\n", " ")}`,
    );
  }
}

// `math` has no cache to turn off.
for (const name of TIMED_SETS) {
  const rows = readMathSet(folder, name);
  const scoreAll = (): Promise<unknown> => verifier.score("math", rows);
  await secondsFor(scoreAll, PASSES);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({
      theirs: rows.length / askMathVerify(rows, true).seconds,
      ours: (rows.length * PASSES) / (await secondsFor(scoreAll, PASSES)),
    });
  }
  console.log(`\n${name}, answers a second over HTTP: ${comparison(rounds, "math-verify in process")}`);
}
await service.stop();
