import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { mkdtempSync, realpathSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { messageOf, RewardloopError } from "../../shared/util/errors.js";
import { SANDBOX_WORKER } from "../../shared/util/package-info.js";
import { encodeRequest, type FrameKind, frameReader, patienceSeconds, type WorkerRequest } from "./frames.js";
import { type Ending, type Outcome, readReport } from "./outcome.js";
import type { SandboxSettings } from "./settings.js";

const START_SECONDS = 120;
/** The worker enforces a run's time. This much later, it is the worker that has hung. */
const OVERDUE_SECONDS = 15;

/** All that code can see. Numerical libraries get one thread, as a slot is one core. */
const ENVIRONMENT = {
  LANG: "C.UTF-8",
  MALLOC_ARENA_MAX: "1",
  // Otherwise every fork would look up each library function anew.
  LD_BIND_NOW: "1",
  OMP_NUM_THREADS: "1",
  OPENBLAS_NUM_THREADS: "1",
  MKL_NUM_THREADS: "1",
  // Some builds of Python cannot start without it.
  LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH,
};

export interface WorkerPlan {
  executable: string;
  isolate: boolean;
  namespaces: boolean;
  settings: SandboxSettings;
}

export type OutputListener = (stream: "stdout" | "stderr", text: string) => void;

type Notice = Ending | { python: string } | { problem: string } | { group: number };

function sandboxFault(cause: string): RewardloopError {
  return new RewardloopError("sandbox_error", `the sandbox failed, which says nothing about the code: ${cause}`, 502);
}

/** One Python worker. It takes one request at a time. */
export class WorkerProcess {
  /** Resolves with the interpreter's version. Rejects with a plain error that says why it cannot start. */
  readonly ready: Promise<string>;
  /** Resolves with the cause once it has ended and its files are gone. */
  readonly ended: Promise<string>;
  isAlive = true;
  private readonly child: ChildProcessWithoutNullStreams;
  private onFrame?: (kind: Exclude<FrameKind, "notice">, content: Buffer) => void;
  private onNotice?: (notice: Notice) => void;
  private onEnd?: (cause: string) => void;
  /** The process group of a run that has started processes of its own. */
  private group?: number;

  constructor({ executable, isolate, namespaces, settings }: WorkerPlan) {
    const folder = realpathSync(mkdtempSync(join(tmpdir(), "rewardloop-sandbox-")));
    const { max_processes, max_disk_mb, max_output_kb } = settings;
    const preload = settings.preload?.match(/[\w.]+/g) ?? [];
    const setup = {
      folder,
      isolate,
      namespaces,
      preload,
      max_processes,
      max_disk_mb,
      max_output_bytes: max_output_kb * 1024,
    };
    // Detached, so that Ctrl-C reaches only the service, and the worker has no terminal.
    this.child = spawn(executable, ["-I", "-B", "-X", "utf8", SANDBOX_WORKER, JSON.stringify(setup)], {
      env: ENVIRONMENT,
      cwd: "/",
      detached: true,
    });
    this.child.stdin.on("error", () => {});
    this.child.stdout.on(
      "data",
      frameReader((kind, content) =>
        kind === "notice" ? this.hear(JSON.parse(content.toString()) as Notice) : this.onFrame?.(kind, content),
      ),
    );
    let lastWords = "";
    this.child.stderr.on("data", (chunk: Buffer) => {
      lastWords = (lastWords + chunk.toString()).slice(-500);
    });

    this.ended = new Promise<string>((resolve) => {
      this.child.once("error", (error) => resolve(messageOf(error)));
      this.child.once("exit", () => {
        this.isAlive = false;
        // In namespaces the worker's death has ended them all, and the number means nothing outside.
        if (this.group && !namespaces) killGroup(this.group);
      });
      this.child.once("close", (code, signal) =>
        resolve(lastWords.trim().split("\n").at(-1) || (signal ?? `exit code ${code}`)),
      );
    }).then(async (cause) => {
      this.isAlive = false;
      this.onEnd?.(cause);
      await rm(folder, { recursive: true, force: true, maxRetries: 3 }).catch(() => {});
      return cause;
    });
    this.ready = this.nextNotice(START_SECONDS).then((notice) =>
      "python" in notice ? notice.python : Promise.reject(new Error((notice as { problem: string }).problem)),
    );
  }

  /** Aborting stops the code, and this then resolves as after a timeout. */
  async perform(request: WorkerRequest, signal: AbortSignal, onOutput?: OutputListener): Promise<Outcome> {
    const texts = { stdout: "", stderr: "", report: "" };
    const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder(), report: new StringDecoder() };
    const stop = (): unknown => this.child.stdin.write(encodeRequest({ operation: "stop" }));
    try {
      await this.ready;
      signal.throwIfAborted();
      this.onFrame = (kind, content) => {
        const text = decoders[kind].write(content);
        texts[kind] += text;
        if (kind !== "report" && text) onOutput?.(kind, text);
      };
      signal.addEventListener("abort", stop);
      this.child.stdin.write(encodeRequest(request));
      const ending = (await this.nextNotice(patienceSeconds(request.timeoutSeconds ?? 0) + OVERDUE_SECONDS)) as Ending;
      if (!ending.alive) this.group = undefined;
      if (ending.limit === "starved")
        throw new Error(`the machine was too busy to finish it in ${Math.round(ending.seconds)} s`);
      return { ...ending, stdout: texts.stdout, stderr: texts.stderr, ...readReport(texts.report) };
    } catch (error) {
      throw error === signal.reason ? error : sandboxFault(messageOf(error));
    } finally {
      this.onFrame = undefined;
      signal.removeEventListener("abort", stop);
    }
  }

  /** Ends a kernel and removes its files. Only while no request is under way. */
  reset(): void {
    this.group = undefined;
    this.child.stdin.write(encodeRequest({ operation: "reset" }));
  }

  /** The end of its input makes a worker kill its run and exit, which also covers the service's own death. */
  async close(): Promise<void> {
    this.isAlive = false;
    this.child.stdin.end();
    const impatience = setTimeout(() => this.child.kill("SIGKILL"), OVERDUE_SECONDS * 1000);
    await this.ended;
    clearTimeout(impatience);
  }

  private hear(notice: Notice): void {
    if ("group" in notice) this.group = notice.group;
    else this.onNotice?.(notice);
  }

  private async nextNotice(seconds: number): Promise<Notice> {
    if (!this.isAlive) throw new Error(`its worker ended (${await this.ended})`);
    const overdue = setTimeout(() => this.child.kill("SIGKILL"), seconds * 1000);
    try {
      return await new Promise<Notice>((resolve, reject) => {
        this.onNotice = resolve;
        this.onEnd = (cause) => reject(new Error(`its worker ended (${cause})`));
      });
    } finally {
      clearTimeout(overdue);
      this.onNotice = this.onEnd = undefined;
    }
  }
}

function killGroup(group: number): void {
  try {
    process.kill(-group, "SIGKILL");
  } catch {
    // It has already gone.
  }
}
