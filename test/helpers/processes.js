import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const children = new Set();
const folders = [];
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

export function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), "rewardloop-test-")));
  return folders.at(-1);
}

export async function until(condition, what, seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(20)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** Starts the real command. */
export function launch(args, { nodeOptions = [], root = ROOT, wrapper = [], ...options } = {}) {
  return start([...wrapper, process.execPath, ...nodeOptions, join(root, "dist/cli/main.js"), ...args], options);
}

const DEFAULTS = {
  // Not the packages that whoever runs the tests has installed for their own sandbox.
  XDG_DATA_HOME: "/nonexistent",
  // Two test files run at once, and threads that wait for a busy core take three times as long.
  REWARDLOOP_THREADS: "1",
  HF_HUB_OFFLINE: "1",
  HF_TOKEN: "",
};

/** Starts a program, free of the developer's own settings. */
export function start([program, ...words], { env = {}, cwd = scratch(), uid, gid } = {}) {
  // Extra certificates slow every start, and the tests sample plain HTTP.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(REWARDLOOP_|NODE_EXTRA_CA_CERTS)/.test(name));
  const child = spawn(program, words.map(String), {
    cwd,
    uid,
    gid,
    env: { ...Object.fromEntries(inherited), ...DEFAULTS, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  children.add(child);
  const handle = { child, stdout: "", stderr: "", code: undefined };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      handle[name] += text;
    });
  }
  // "close" waits for the pipes, so it also waits for any child process that inherited them.
  handle.done = once(child, "close").then(([code, signal]) => Object.assign(handle, { code: code ?? signal }));
  handle.stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return handle.done;
  };
  handle.printed = (pattern, seconds) =>
    until(
      () => {
        const match = pattern.exec(handle.stdout + handle.stderr);
        if (!match && handle.code !== undefined)
          throw new Error(`ended without printing ${pattern}:\n${handle.stderr}`);
        return match;
      },
      `${pattern}`,
      seconds,
    );
  return handle;
}

export function rewardloop(args, options) {
  return launch(args, options).done;
}

export async function assertOneMessage(args, code, message, options) {
  const result = await rewardloop(args, options);
  assert.match(result.stderr, /^rewardloop: [^\n]*\n$/, args.join(" "));
  assert.match(result.stderr, message);
  assert.equal(result.code, code);
}

export async function serve(name, args = [], options = {}) {
  const handle = launch(["serve", name, "--port", 0, ...args], options);
  handle.url = (await handle.printed(/ready at (\S+),/))[1];
  return handle;
}

/** A run of free ports below the ephemeral range, so that no outgoing connection takes one. */
export async function freePorts(count = 6) {
  for (;;) {
    const base = 20_000 + Math.floor(Math.random() * 1000) * 10;
    const servers = Array.from({ length: count }, (_, offset) => createServer().listen(base + offset, "127.0.0.1"));
    const outcomes = await Promise.allSettled(servers.map((server) => once(server, "listening")));
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
    if (outcomes.every(({ status }) => status === "fulfilled")) return base;
  }
}

export async function up(args = [], options = {}) {
  const base = await freePorts();
  const handle = launch(["up", "--base-port", base, ...args], options);
  await handle.printed(/Serving\./);
  const [trainer, policy, reference, verifier, judge, sandbox] = [0, 1, 2, 3, 4, 5].map(
    (offset) => `http://127.0.0.1:${base + offset}`,
  );
  return Object.assign(handle, { urls: { trainer, policy, reference, verifier, judge, sandbox } });
}
