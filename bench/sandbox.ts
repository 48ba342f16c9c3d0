/** The sandbox over HTTP, isolated, against starting `python3 -I` for each call. Then its memory over many runs. */
import { execFile, execFileSync } from "node:child_process";
import { promisify } from "node:util";
import { processTree } from "../peers/process-table.js";
import { SYSTEM_PYTHON } from "../peers/python.js";
import { SandboxClient } from "../shared/client/index.js";
import { mapConcurrently } from "../shared/util/concurrency.js";
import { sum } from "../shared/util/statistics.js";
import { comparison, machine, secondsFor, serve } from "./harness.js";

const CODE = "print((44 + 19) + 35)";
const ROUNDS = 9;
const MEMORY_RUNS = 10_000;

// The interpreter itself, since a launcher such as pyenv's would slow the peer down.
const python = execFileSync(SYSTEM_PYTHON, ["-c", "import sys; print(sys.executable)"]).toString().trim();

async function rateOf(calls: number, call: () => Promise<{ stdout: string }>): Promise<number> {
  const checked = async (): Promise<void> => {
    if ((await call()).stdout !== "98\n") throw new Error("a call gave the wrong output");
  };
  return calls / (await secondsFor(() => mapConcurrently(Array.from({ length: calls }), 1, checked)));
}

console.log(`${machine()}; one call at a time`);
for (const flags of [[], ["--no-namespaces"]]) {
  const service = await serve("sandbox", "--python", python, ...flags);
  const sandbox = new SandboxClient(service);
  const { isolated, namespaces, problem } = await sandbox.isolation();
  if (!isolated) throw new Error(`there is no isolation here: ${problem}`);
  const run = (): Promise<{ stdout: string }> => sandbox.run({ code: CODE });
  await rateOf(1000, run);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    rounds.push({
      ours: await rateOf(800, run),
      theirs: await rateOf(150, () => promisify(execFile)(python, ["-I", "-c", CODE])),
    });
  }
  console.log(`namespaces ${namespaces}, calls a second: ${comparison(rounds, "python3 -I")}`);

  const readings = [];
  for (let part = 0; flags.length === 0 && part <= 4; part++) {
    if (part > 0) await rateOf(MEMORY_RUNS / 4, run);
    const [own, ...workers] = processTree(service.pid).map(({ residentKb }) => residentKb / 1024);
    readings.push(`${own.toFixed(0)} + ${sum(workers).toFixed(0)}`);
  }
  if (readings.length > 0)
    console.log(`resident MB of the service + its workers, over ${MEMORY_RUNS} runs: ${readings.join(", ")}`);
  await service.stop();
}
