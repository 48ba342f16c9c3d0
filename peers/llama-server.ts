/** llama.cpp's own server on SmolLM2-360M-Instruct, as an endpoint that we did not write. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { ggufOf, SMOLLM2_360M } from "./models.js";
import { condaPackage } from "./programs.js";

export async function startLlamaServer(threads: number): Promise<{ url: string; stop(): Promise<unknown> }> {
  const program = join(condaPackage("llama-cpp", "llama.cpp=9222=cpu*"), "bin", "llama-server");
  const settings = {
    model: ggufOf(SMOLLM2_360M, "chat"),
    host: "127.0.0.1",
    port: 0,
    threads,
    parallel: 8,
    "ctx-size": 16_384,
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const child = spawn(program, [...flags, "--offline"], { stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  process.once("exit", () => child.kill());
  const said: string[] = [];
  for await (const line of createInterface({ input: child.stderr })) {
    const url = /listening on (http:\S+)/.exec(line)?.[1];
    said.push(line);
    if (!url) continue;
    // It would stop once the pipe is full.
    setImmediate(() => child.stderr.resume());
    return { url, stop: () => Promise.all([child.kill(), exited]) };
  }
  throw new Error(`llama-server did not start: ${said.slice(-5).join("\n")}`);
}
