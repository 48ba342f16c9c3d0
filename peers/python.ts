/** Python environments for peers, made on first use and cached outside the checkout. */

import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { makeAlone } from "./one-maker.js";
import { CACHE } from "./programs.js";

/** This file runs from `dist/peers`. */
export const PEERS = fileURLToPath(new URL("../../peers", import.meta.url));
export const SYSTEM_PYTHON = process.env.REWARDLOOP_PEER_PYTHON || "python3";

const PACKAGES = "sysconfig.get_path('purelib')";

function ask(python: string, expression: string, env = process.env): string {
  const code = `import sys, sysconfig; print(${expression})`;
  return execFileSync(python, ["-c", code], { env, stdio: "pipe" }).toString().trim();
}

/** An interpreter of exactly this version, such as "3.12", on the path or under pyenv. */
export function findPython(version: string): string | undefined {
  try {
    return ask(`python${version}`, "sys.executable", { ...process.env, PYENV_VERSION: version });
  } catch {
    return undefined;
  }
}

/**
 * The interpreter of the environment that `peers/requirements/NAME.txt` describes. Two comments there are read:
 * `# extends: NAME` shares another environment's packages, and `# alone: PACKAGE` installs one without its dependencies.
 */
export function pythonWith(name: string, base = SYSTEM_PYTHON): string {
  const requirements = join(PEERS, "requirements", `${name}.txt`);
  const text = readFileSync(requirements, "utf8");
  const [parent, alone] = ["extends", "alone"].map((key) => new RegExp(`^# ${key}: (.+)$`, "m").exec(text)?.[1]);
  const shared = parent ? ask(pythonWith(parent, base), PACKAGES) : "";
  const version = execFileSync(base, ["--version"]);
  const hash = createHash("sha256").update(version).update(text).update(shared).digest("hex").slice(0, 12);
  const folder = join(CACHE, "python", `${name}-${hash}`);
  const python = join(folder, "bin", "python");
  const complete = join(folder, ".complete");
  if (existsSync(complete)) return python;

  return makeAlone(folder, () => {
    if (existsSync(complete)) return python;
    console.error(`Making the Python environment "${name}" in ${folder}`);
    rmSync(folder, { recursive: true, force: true });
    execFileSync(base, ["-m", "venv", folder], { stdio: ["ignore", 2, 2] });
    if (shared) writeFileSync(join(ask(python, PACKAGES), "shared.pth"), shared);
    for (const wanted of [["--requirement", requirements], ...(alone ? [["--no-deps", alone]] : [])])
      execFileSync(python, ["-m", "pip", "install", "--quiet", ...wanted], { stdio: ["ignore", 2, 2] });
    writeFileSync(complete, "");
    return python;
  });
}

function peerEnvironment(): NodeJS.ProcessEnv {
  return {
    ...process.env,
    HF_HUB_OFFLINE: "1",
    HF_HUB_DISABLE_PROGRESS_BARS: "1",
    TQDM_DISABLE: "1",
    TRANSFORMERS_VERBOSITY: "error",
  };
}

export interface Peer {
  ask<Reply>(request: unknown): Promise<Reply>;
  stop(): void;
}

/** Starts a script of `peers/` that answers each line of JSON with another, so that rounds can alternate with ours. */
export function startPeer(python: string, script: string, ...args: string[]): Peer {
  const child = spawn(python, [join(PEERS, script), ...args], {
    env: peerEnvironment(),
    stdio: ["pipe", "pipe", "inherit"],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async ask<Reply>(request: unknown): Promise<Reply> {
      child.stdin.write(`${JSON.stringify(request)}\n`);
      const { value, done } = await lines.next();
      if (done) throw new Error(`${script} ended`);
      return JSON.parse(value) as Reply;
    },
    stop: () => void child.stdin.end(),
  };
}

/** Runs a script of `peers/` that reads one JSON value and prints another. */
export function askPeer<Reply>(python: string, script: string, request: unknown): Reply {
  const output = execFileSync(python, [join(PEERS, script)], {
    input: JSON.stringify(request),
    env: peerEnvironment(),
    maxBuffer: 2 ** 29,
  });
  return JSON.parse(output.toString()) as Reply;
}
