/** The `math` rule, a judge and `fallback` on a labelled file, with SmolLM2-360M-Instruct on llama.cpp or, given `local`, here. */
import { once } from "node:events";
import { startLlamaServer } from "../peers/llama-server.js";
import { SMOLLM2_360M } from "../peers/models.js";
import { machine, pathArgument, secondsFor, startCommand, THREADS } from "./harness.js";

const file = pathArgument("math-hard.jsonl");
const server = process.argv[3] === "local" ? undefined : await startLlamaServer(THREADS);
const patience = ["--judge-request", '{"max_tokens": 256}', "--judge-timeout-seconds", "1200"];
console.log(machine());
for (const reward of ["math", "fallback", "judge_answer"]) {
  console.log(`\n${reward}`);
  const child = startCommand([
    "eval",
    server?.url ?? SMOLLM2_360M,
    "--labelled",
    file,
    "--reward",
    reward,
    ...patience,
  ]);
  child.stdout?.pipe(process.stdout, { end: false });
  console.log(`${(await secondsFor(() => once(child, "close"))).toFixed(0)} s`);
}
await server?.stop();
