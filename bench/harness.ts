/** What the benchmarks share: real processes, data files and a summary of rounds. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const MAIN = fileURLToPath(new URL("../cli/main.js", import.meta.url));

const children: ChildProcess[] = [];
process.once("exit", () => {
  for (const child of children) child.kill();
});

export function startCommand(args: string[], main = MAIN): ChildProcess {
  const child = spawn(process.execPath, [main, ...args], { stdio: ["ignore", "pipe", "inherit"] });
  children.push(child);
  return child;
}

export interface Served {
  url: string;
  pid: number;
  /** From spawning the process to its being ready. */
  readySeconds: number;
  stop(): Promise<unknown>;
}

export function serve(service: string, ...args: string[]): Promise<Served> {
  return serveFrom(MAIN, service, ...args);
}

/** `main` is the command of this checkout, or of another. */
export async function serveFrom(main: string, service: string, ...args: string[]): Promise<Served> {
  const startedAt = performance.now();
  const child = startCommand(["serve", service, "--port", "0", "--log-level", "warn", ...args], main);
  const exited = once(child, "exit");
  const [line] = await Promise.race([once(child.stdout as NodeJS.ReadableStream, "data"), exited]);
  const url = /ready at (\S+),/.exec(String(line))?.[1];
  if (!url) throw new Error(`the ${service} did not start`);
  return {
    url,
    pid: child.pid as number,
    readySeconds: (performance.now() - startedAt) / 1000,
    stop: () => Promise.all([child.kill(), exited]),
  };
}

/** The path on the command line. */
export function pathArgument(description: string): string {
  if (process.argv[2]) return process.argv[2];
  console.error(`Give the path of ${description}.`);
  return process.exit(2);
}

/** A folder that is removed when the benchmark ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "rewardloop-bench-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function readRows<Row>(path: string): Row[] {
  const lines = readFileSync(path, "utf8").split("\n");
  return lines.filter((line) => line.trim()).map((line) => JSON.parse(line) as Row);
}

export async function secondsFor(work: () => Promise<unknown>, passes = 1): Promise<number> {
  const startedAt = performance.now();
  for (let pass = 0; pass < passes; pass++) await work();
  return (performance.now() - startedAt) / 1000;
}

/** The median, with the range beside it. */
export function spread(values: readonly number[], digits: number): string {
  const sorted = values.toSorted((a, b) => a - b);
  const [median, low, high] = [sorted[sorted.length >> 1], sorted[0], sorted[sorted.length - 1]].map((value) =>
    value.toFixed(digits),
  );
  return `${median} (${low} to ${high})`;
}

export function machine(): string {
  return `${availableParallelism()} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}`;
}

/** Our rate and a peer's, measured side by side in each round. */
export function comparison(rounds: readonly { ours: number; theirs: number }[], peer: string): string {
  const ours = rounds.map((round) => round.ours);
  const theirs = rounds.map((round) => round.theirs);
  return `${spread(ours, 0)}; ${peer} ${spread(theirs, 0)}; ratio ${spread(
    ours.map((rate, index) => rate / theirs[index]),
    2,
  )}`;
}

/** For a model of ours and of a peer alike. */
export const THREADS = availableParallelism();

/** A peer's answer to one round. */
export interface Timed {
  result: number;
  seconds: number;
}
