/** Finds the strongest isolation that works here, and proves it with a trial run. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Isolation } from "../../shared/contracts/sandbox.js";
import { codeOf, messageOf } from "../../shared/util/errors.js";
import { SANDBOX_WORKER } from "../../shared/util/package-info.js";
import { defaultSandboxPython } from "../../shared/util/sandbox-packages.js";
import type { SandboxSettings } from "./settings.js";
import { type WorkerPlan, WorkerProcess } from "./worker-process.js";

const LOCATE = "import sys; print(sys.executable if sys.version_info >= (3, 10) else '')";

/** Each attempt is harmless if it gets through: reading the worker's own source, an unbound socket, signal 0. */
const TRIAL = `
import os, socket
attempts = {
    "read a host file": lambda: open(${JSON.stringify(`${SANDBOX_WORKER}/__main__.py`)}),
    "open a socket": socket.socket,
    "signal its supervisor": lambda: os.kill(os.getppid(), 0),
}
for name, attempt in attempts.items():
    try:
        attempt()
        print(name)
    except OSError:
        pass
`;

export interface Findings {
  isolation: Isolation;
  /** Absent if code must not be run. */
  plan?: WorkerPlan;
}

/** Goes past launchers such as pyenv's, which need the service's environment. */
async function locateInterpreter(python: string): Promise<string> {
  const { stdout } = await promisify(execFile)(python, ["-I", "-c", LOCATE], { timeout: 30_000 }).catch(
    (error: unknown) => {
      throw new Error(
        `${python} ${codeOf(error) === "ENOENT" ? "was not found" : "did not run"}; install Python 3.10 or newer, or name one with --python`,
      );
    },
  );
  if (stdout.trim() === "") throw new Error(`${python} is older than 3.10; name another with --python`);
  return stdout.trim();
}

/** Returns the interpreter's version, or throws the reason. */
async function tryOut(plan: WorkerPlan): Promise<string> {
  const worker = new WorkerProcess(plan);
  try {
    const version = await worker.ready;
    const request = {
      operation: "run",
      payload: { mode: "run", code: plan.isolate ? TRIAL : "" },
      memoryMb: 64,
      timeoutSeconds: 30,
    } as const;
    const { stdout, stderr, exit_code } = await worker.perform(request, new AbortController().signal);
    if (exit_code !== 0) throw new Error(`a trial run failed: ${stderr.trim().split("\n").at(-1)}`);
    if (stdout) throw new Error(`a trial run was able to ${stdout.trim().split("\n").join(" and ")}`);
    return version;
  } finally {
    await worker.close();
  }
}

export async function checkIsolation(settings: SandboxSettings): Promise<Findings> {
  const refusal = (problem: string | null): Findings => ({
    isolation: { runs_code: false, isolated: false, namespaces: false, python: null, problem },
  });
  let executable: string;
  try {
    executable = await locateInterpreter(settings.python ?? defaultSandboxPython());
  } catch (error) {
    return refusal(messageOf(error));
  }
  const levels = [
    ...(settings.no_namespaces ? [] : [{ isolate: true, namespaces: true }]),
    { isolate: true, namespaces: false },
    ...(settings.allow_unisolated ? [{ isolate: false, namespaces: false }] : []),
  ];
  let problem: string | null = null;
  for (const level of levels) {
    const plan = { ...level, executable, settings };
    try {
      const python = await tryOut(plan);
      return {
        plan,
        isolation: { runs_code: true, isolated: level.isolate, namespaces: level.namespaces, python, problem },
      };
    } catch (error) {
      problem = messageOf(error);
    }
  }
  const isIsolationFault = !settings.allow_unisolated && !problem?.startsWith("No module named");
  return refusal(
    isIsolationFault
      ? `${problem}. To run code with no isolation, pass --allow-unisolated`
      : `${problem}; check --python and --preload`,
  );
}
