/** The project's table of right and wrong spellings for each kind of math answer. */
import { readFileSync } from "node:fs";

export interface MathCase {
  kind: string;
  completion: string;
  task: { answer: string };
  correct: boolean;
}

export function readMathKinds(): MathCase[] {
  const lines = readFileSync(new URL("../../test/fixtures/math-kinds.txt", import.meta.url), "utf8").split("\n");
  let kind = "";
  return lines.flatMap((line) => {
    kind = /^\[([a-z][^\]]*)\]$/.exec(line)?.[1] ?? kind;
    if (line.startsWith("#") || !line.includes(" ⇒ ")) return [];
    const [answer, right, wrong] = line.split(/ [⇒✗] /);
    const casesOf = (spellings: string, correct: boolean): MathCase[] =>
      spellings
        .split(" ¦ ")
        .map((spelling) => ({ kind, completion: `\\boxed{${spelling}}`, task: { answer }, correct }));
    return [...casesOf(right, true), ...casesOf(wrong, false)];
  });
}
