import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SandboxClient } from "rewardloop";
import { ROOT, scratch, serve } from "./processes.js";

const NOBODY = 65_534;
/** One that an ordinary user can run, wherever root's own is. */
const SYSTEM_PYTHON = "/usr/bin/python3";

export async function startSandbox(args = [], options = {}) {
  const service = await serve("sandbox", args, options);
  return Object.assign(service, { client: new SandboxClient({ url: service.url, retries: 0 }) });
}

/** Why the sandbox's tests cannot run here, or false. CI must run them. */
export async function skipReason(service) {
  const { isolated, problem } = await service.client.isolation();
  assert.ok(isolated || !process.env.CI, problem);
  return !isolated && problem;
}

let publicCopy;

/** The product in a folder that anyone can read, which the checkout may not be. */
function copyForEveryone() {
  const folder = scratch();
  chmodSync(folder, 0o755);
  const { packages } = JSON.parse(readFileSync(join(ROOT, "package-lock.json")));
  const needed = Object.entries(packages).filter(
    ([path, { dev }]) => path && !dev && !path.includes("onnxruntime") && existsSync(join(ROOT, path)),
  );
  for (const path of ["package.json", "dist", "peers", "services/sandbox/worker", ...needed.map(([name]) => name)]) {
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
  execFileSync("chmod", ["-R", "a+rX", folder]);
  return folder;
}

export function withoutSyscalls(names, python = "python3", root = ROOT) {
  return [python, join(root, "peers/without_syscalls.py"), names];
}

/** The ways that the service is run: as this user and, for root, as an ordinary one; with and without namespaces. */
export function* setups() {
  const isRoot = process.getuid?.() === 0;
  for (const user of isRoot ? ["root", "an ordinary user"] : ["this user"]) {
    const lowered = user === "an ordinary user";
    const skip = lowered && !existsSync(SYSTEM_PYTHON) && `there is no ${SYSTEM_PYTHON}`;
    assert.ok(!(skip && process.env.CI), skip);
    for (const namespaces of [true, false]) {
      const start = (args, env) => {
        if (lowered) publicCopy ??= copyForEveryone();
        const [root, python] = lowered ? [publicCopy, SYSTEM_PYTHON] : [ROOT, "python3"];
        const wrapper = namespaces ? [] : withoutSyscalls("unshare", python, root);
        return startSandbox([...args, "--python", python], {
          env,
          root,
          wrapper,
          cwd: "/",
          ...(lowered && { uid: NOBODY, gid: NOBODY }),
        });
      };
      yield {
        name: `as ${user}, ${namespaces ? "with" : "without"} namespaces`,
        namespaces,
        skip,
        start,
        uid: lowered ? NOBODY : process.getuid?.(),
      };
    }
  }
}
