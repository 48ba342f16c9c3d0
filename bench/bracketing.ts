/** How often each bundled PRM passes its policy's own rollouts, when their answers are bracketed in other ways. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { JudgeClient } from "../shared/client/index.js";
import { type Expression, format } from "../shared/domains/countdown/expression.js";
import { parseExpression } from "../shared/domains/countdown/parser.js";
import { bracketed } from "../shared/domains/countdown/traces/bracketing.js";
import type { ScoredRecord } from "../shared/episodes/evaluation/measure.js";
import { mean } from "../shared/util/statistics.js";
import { scratchFolder, serve, startCommand } from "./harness.js";

const PUZZLES = 500;
const ANSWER = /(?<=<answer>).*(?=<\/answer>$)/;
const PAIRS = { starter: "countdown-prm", searcher: "searcher-prm" };
const WAYS: Record<string, (answer: Expression) => string> = {
  "every bracket": format,
  "fewest brackets": (answer) => bracketed(answer, () => false),
  wrapped: (answer) => `(${format(answer)})`,
  spaced: (answer) => bracketed(answer, () => true, " "),
};

async function rolloutsOf(policy: string): Promise<ScoredRecord[]> {
  const out = scratchFolder();
  const size = ["--count", String(PUZZLES), "--samples", "1"];
  await once(startCommand(["eval", policy, "--recipe", "searcher", ...size, "--out", out]), "exit");
  const lines = readFileSync(join(out, "samples.jsonl"), "utf8").trim().split("\n");
  return lines.map((line) => JSON.parse(line) as ScoredRecord);
}

for (const [policy, prm] of Object.entries(PAIRS)) {
  const answered = (await rolloutsOf(policy)).flatMap((rollout) => {
    const parsed = parseExpression(ANSWER.exec(rollout.completion)?.[0] ?? "");
    return "expression" in parsed ? [{ ...rollout, answer: parsed.expression }] : [];
  });
  const service = await serve("judge", "--prm-model", prm);
  const judge = new JudgeClient({ url: service.url });
  const rightCount = answered.filter(({ correct }) => correct).length;
  console.log(`${prm}, on ${rightCount} right and ${answered.length - rightCount} wrong answers of the ${policy}`);
  for (const [way, write] of Object.entries(WAYS)) {
    const items = answered.map(({ task, completion, answer }) => ({
      task,
      completion: completion.replace(ANSWER, write(answer)),
    }));
    const results = await judge.score("prm_head", items);
    const passes = results.map((result) => Number(result.reward !== null && result.correct));
    const shareAmong = (isRight: boolean): string =>
      mean(passes.filter((_, index) => answered[index].correct === isRight)).toFixed(3);
    console.log(`  ${way}: passes ${shareAmong(true)} of the right, and ${shareAmong(false)} of the wrong`);
  }
  await service.stop();
}
