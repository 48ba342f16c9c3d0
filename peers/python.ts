/** Python environments for peers, made on first use and cached outside the checkout. */
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This file runs from `dist/peers`. */
export const PEERS = fileURLToPath(new URL("../../peers", import.meta.url));
export const SYSTEM_PYTHON = process.env.REWARDLOOP_PEER_PYTHON || "python3";

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "rewardloop", "python");

/** The interpreter of the environment that `peers/requirements/NAME.txt` describes. */
export function pythonWith(name: string): string {
  const requirements = join(PEERS, "requirements", `${name}.txt`);
  const version = execFileSync(SYSTEM_PYTHON, ["--version"]);
  const hash = createHash("sha256").update(version).update(readFileSync(requirements)).digest("hex").slice(0, 12);
  const folder = join(CACHE, `${name}-${hash}`);
  const python = join(folder, "bin", "python");
  const complete = join(folder, ".complete");
  if (existsSync(complete)) return python;

  console.error(`Making the Python environment "${name}" in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(CACHE, { recursive: true });
  execFileSync(SYSTEM_PYTHON, ["-m", "venv", folder], { stdio: ["ignore", 2, 2] });
  execFileSync(python, ["-m", "pip", "install", "--quiet", "--no-compile", "--requirement", requirements], {
    stdio: ["ignore", 2, 2],
  });
  writeFileSync(complete, "");
  return python;
}

/** Runs a script of `peers/` that reads one JSON value and prints another. */
export function askPeer<Reply>(python: string, script: string, request: unknown): Reply {
  const env = { ...process.env, HF_HUB_OFFLINE: "1", HF_HUB_DISABLE_PROGRESS_BARS: "1" };
  const output = execFileSync(python, [join(PEERS, script)], {
    input: JSON.stringify(request),
    env,
    maxBuffer: 2 ** 29,
  });
  return JSON.parse(output.toString()) as Reply;
}
