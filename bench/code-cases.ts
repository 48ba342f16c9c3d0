/** One program on many cases: against verl's `prime_code`, which isolates nothing, and then on very large rows. */
import { pythonWith, startPeer } from "../peers/python.js";
import { VerifierClient } from "../shared/client/index.js";
import { comparison, machine, secondsFor, serve } from "./harness.js";

const COMPLETION = "```python\nn = int(input())\nprint(sum(map(int, input().split())))\n```";
const CASES = 96;
const ROUNDS = 15;

function casesOf(count: number, numbers: number): { inputs: string[]; outputs: string[] } {
  const firsts = Array.from({ length: count }, (_, index) => 1000 + index);
  return {
    inputs: firsts.map((first) => `${numbers}\n${Array(numbers).fill(first).join(" ")}\n`),
    outputs: firsts.map((first) => `${first * numbers}\n`),
  };
}

const peer = startPeer(pythonWith("verl"), "verl_code.py");
const sandbox = await serve("sandbox");
const service = await serve("verifier", "--sandbox-url", sandbox.url);
const verifier = new VerifierClient(service);

function ourSeconds(cases: object): Promise<number> {
  const row = { completion: COMPLETION, ground_truth: JSON.stringify(cases) };
  return secondsFor(async () => {
    const [result] = (await verifier.scoreRows("code_tests", [row])).results;
    if (result.reward !== 1) throw new Error(JSON.stringify(result));
  });
}

async function theirSeconds(cases: object): Promise<number> {
  const { scores, seconds } = await peer.ask<{ scores: number[]; seconds: number }>({
    completions: [COMPLETION],
    cases,
  });
  if (scores[0] !== 1) throw new Error("prime_code did not pay the program");
  return seconds;
}

const cases = casesOf(CASES, 10);
await theirSeconds(cases);
await ourSeconds(casesOf(2000, 10));
const rounds = [];
for (let round = 0; round < ROUNDS; round++)
  rounds.push({ ours: CASES / (await ourSeconds(cases)), theirs: CASES / (await theirSeconds(cases)) });
peer.stop();
console.log(`${machine()}\nCases a second, for one program on ${CASES}: ${comparison(rounds, "prime_code")}`);
console.log(`A row of 10,000 cases: ${(await ourSeconds(casesOf(10_000, 10))).toFixed(1)} s`);
console.log(`A row of 50 MB in 50 cases: ${(await ourSeconds(casesOf(50, 210_000))).toFixed(1)} s`);
await Promise.all([service.stop(), sandbox.stop()]);
