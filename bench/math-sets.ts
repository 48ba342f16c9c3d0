/** The math data sets of a folder. A third of the harder ones is set aside, and is not looked at while the rules are changed. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import { readRows } from "./harness.js";

export interface MathRow {
  completion: string;
  task: { answer: string };
  correct?: boolean;
}

type Line = Partial<MathRow> & { answer?: string; solution?: string };

export function readMathSet(folder: string, name: string): MathRow[] {
  return readRows<Line>(join(folder, `${name}.jsonl`)).map(({ completion, solution, task, answer, correct }) => ({
    completion: completion ?? solution ?? "",
    task: task ?? { answer: answer as string },
    correct: completion === undefined ? true : correct,
  }));
}

/** By the gold answer, so that no gold answer is on both sides. */
function isSetAside({ task }: MathRow): boolean {
  return createHash("sha256").update(task.answer).digest().readUInt32BE() % 3 === 0;
}

export function inParts(folder: string, name: string): [name: string, rows: MathRow[]][] {
  const rows = readMathSet(folder, name);
  return [
    [`${name}, studied`, rows.filter((row) => !isSetAside(row))],
    [`${name}, set aside`, rows.filter(isSetAside)],
  ];
}
