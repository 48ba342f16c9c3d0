import { type ChildProcess, fork } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import type { ServiceName } from "../shared/contracts/services.js";
import { messageOf, RewardloopError } from "../shared/util/errors.js";
import { type Report, SUPERVISED_VARIABLE } from "./supervised.js";

const MAIN = fileURLToPath(new URL("./main.js", import.meta.url));
const MAX_RESTARTS = 5;
/** A service that has lasted this long gets its restarts back. */
const STABLE_MILLISECONDS = 60_000;

/** Huge pages speed up large matrices. */
const HUGE_PAGES = "glibc.malloc.hugetlb=1";
/** Arrays of 2 MB or more go back to the system when freed. Otherwise a large model's heap fills with gaps. */
const RETURN_ARRAYS = `glibc.malloc.mmap_threshold=${2 ** 21}`;
/** Settings of glibc's allocator, which it reads only as a process starts. */
const TUNABLES = `${HUGE_PAGES}:${RETURN_ARRAYS}`;
const HOLDERS_OF_MODELS: readonly ServiceName[] = ["trainer", "policy", "reference", "judge"];

/** One service in a child process, restarted when it dies. */
export class ServiceProcess {
  private child?: ChildProcess;
  /** Resolves with how the latest child ended. */
  private exited: Promise<string> = Promise.resolve("");
  private stopping = false;

  constructor(
    readonly name: ServiceName,
    /** Settings go in the environment, so that the API key is not in the process list. */
    private readonly variables: Record<string, string>,
  ) {}

  /** Resolves when the service is ready. */
  start(): Promise<void> {
    const child = fork(MAIN, ["serve", this.name], {
      env: {
        GLIBC_TUNABLES: HOLDERS_OF_MODELS.includes(this.name) ? TUNABLES : undefined,
        ...process.env,
        ...this.variables,
        [SUPERVISED_VARIABLE]: "1",
      },
      stdio: ["ignore", "inherit", "inherit", "ipc"],
      // In a group of its own, so that Ctrl-C reaches only the supervisor, which stops services in order.
      detached: process.platform !== "win32",
    });
    this.child = child;
    this.exited = new Promise((resolve) => {
      child.once("exit", (code, signal) => resolve(signal ?? `exit code ${code}`));
      child.on("error", (error) => child.pid === undefined && resolve(messageOf(error)));
    });
    return new Promise((resolve, reject) => {
      const fail = (message: string): void => reject(new RewardloopError("service_failed", message));
      child.once("message", (report: Report) => ("failed" in report ? fail(report.failed) : resolve()));
      // A last report can arrive just after the exit.
      void this.exited.then((how) =>
        sleep(100).then(() => fail(`the ${this.name} ended before it was ready (${how})`)),
      );
    });
  }

  /** Restarts the service until it is stopped. Rejects if it keeps dying. */
  async supervise(): Promise<void> {
    for (let restarts = 0, cause = ""; ; restarts++) {
      const startedAt = performance.now();
      const how = await this.exited;
      if (this.stopping) return;
      if (performance.now() - startedAt > STABLE_MILLISECONDS) restarts = 0;
      if (restarts === MAX_RESTARTS)
        throw new RewardloopError("service_failed", `the ${this.name} keeps dying (${cause || how}); giving up`);
      console.error(`The ${this.name} ended (${how}); restarting it.`);
      await sleep(100 * 2 ** restarts);
      if (this.stopping) return;
      cause = await this.start().then(() => "", messageOf);
    }
  }

  /** Asks for a drain, and kills the process if it outlasts `patienceSeconds`. */
  async stop(patienceSeconds: number): Promise<void> {
    this.stopping = true;
    if (this.child?.connected) this.child.disconnect();
    const impatience = setTimeout(() => this.kill(), patienceSeconds * 1000);
    await this.exited;
    clearTimeout(impatience);
  }

  kill(): void {
    this.child?.kill("SIGKILL");
  }
}
