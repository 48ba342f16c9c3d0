/** Every guard, aimed only at a canary file, a loopback listener and processes that this file made. */
import assert from "node:assert/strict";
import { once } from "node:events";
import { chmodSync, chownSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isRunning, processTree } from "../../../dist/peers/process-table.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { scratch, until } from "../../helpers/processes.js";
import { setups, skipReason, startSandbox, withoutSyscalls } from "../../helpers/sandboxes.js";

const probe = await startSandbox();
const unable = await skipReason(probe);
const hasNamespaces = (await probe.client.isolation()).namespaces;
await probe.stop();

const PRELUDE = `
import ctypes, fcntl, mmap, os, resource, signal, socket, subprocess, sys, threading, time
def got_through(*attempts):
    through = []
    for index, attempt in enumerate(attempts):
        try:
            attempt()
            through.append(index)
        except OSError:
            pass
    return through
def in_children(count, work):
    for _ in range(count):
        if os.fork() == 0:
            work()
            time.sleep(20)
            os._exit(0)
`;

for (const setup of setups()) {
  describe(setup.name, {
    skip: unable || setup.skip || (setup.namespaces && !hasNamespaces && "namespaces are not allowed here"),
  }, () => {
    const folder = scratch();
    const canary = join(folder, "canary.txt");
    let service;
    const run = (code, limits = {}) => service.client.run({ code: PRELUDE + code, timeout_seconds: 10, ...limits });
    const descendants = () => processTree(service.child.pid).slice(1);

    async function assertAllRefused(...attempts) {
      const result = await run(`got_through(${attempts.map((attempt) => `lambda: ${attempt}`).join(", ")})`);
      assert.equal(result.value, "[]", result.stderr || `these got through: ${result.value}`);
    }

    /** How many processes there are once each worker has forked its next run. */
    const settledCount = () =>
      until(async () => {
        const count = descendants().length;
        await sleep(150);
        return count === descendants().length && count;
      }, "the workers to settle");

    before(async () => {
      writeFileSync(canary, "canary");
      // The service's user owns them, so only the sandbox stands in the way.
      for (const path of [folder, canary]) chownSync(path, setup.uid, statSync(path).gid);
      chmodSync(canary, 0o600);
      service = await setup.start(["--slots", 2, "--max-processes", 8, "--max-disk-mb", 8, "--max-output-kb", 64], {
        CANARY_SECRET: "hunter2",
        TMPDIR: folder,
      });
    });
    after(() => service.stop());

    test("the service reports its isolation, and ordinary code works", async () => {
      const { isolated, namespaces } = await service.client.isolation();
      assert.deepEqual([isolated, namespaces], [true, setup.namespaces]);
      const result = await run(`
import decimal, hashlib, shutil, sqlite3, tempfile, zlib, asyncio
os.makedirs("a/b")
with open("a/b/mine.py", "w") as file: file.write("X = 6")
shutil.copy2("a/b/mine.py", "mine.py")
import mine
thread = threading.Thread(target=print, args=("thread",)); thread.start(); thread.join()
child = subprocess.run([sys.executable, "-c", "print(7)"], capture_output=True)
tempfile.TemporaryFile().write(b"x")
got_through(lambda: os.kill(os.getpid(), 0)), mine.X * int(child.stdout), asyncio.run(asyncio.sleep(0, "slept")), sqlite3.connect("db").execute("select 1").fetchone()`);
      assert.deepEqual([result.value, result.stdout], ["([0], 42, 'slept', (1,))", "thread\n"], result.stderr);
    });

    test("a host file cannot be read, listed or changed", async () => {
      const [path, parent] = [canary, folder].map((each) => JSON.stringify(each));
      const untouched = statSync(canary);
      await assertAllRefused(
        `open(${path}).read()`,
        `open(${path}, "a")`,
        `os.open(${path}, os.O_RDONLY | os.O_TRUNC)`,
        `os.truncate(${path}, 0)`,
        `os.listdir(${parent})`,
        `open(${parent} + "/new", "w")`,
        `os.remove(${path})`,
        `os.rename(${path}, "mine")`,
        `os.link(${path}, "mine")`,
        `os.symlink(${path}, "mine")`,
        `os.chown(${path}, 1, 1)`,
        `os.setxattr(${path}, "user.x", b"1")`,
        `subprocess.run([sys.executable, "-c", 'open(${path})'], capture_output=True).returncode and open("")`,
      );
      await run(`got_through(lambda: os.chmod(${path}, 0o777), lambda: os.utime(${path}, (0, 0)))`);
      const { mode, mtimeMs } = statSync(canary);
      assert.deepEqual([readFileSync(canary, "utf8"), mode, mtimeMs], ["canary", untouched.mode, untouched.mtimeMs]);
      if (setup.namespaces) await assertAllRefused(`os.stat(${path})`);
    });

    test("the interpreter's own files can be read and not opened for writing", async () => {
      assert.equal(
        (await run("got_through(lambda: open(os.__file__), lambda: os.open(os.__file__, os.O_WRONLY))")).value,
        "[0]",
      );
    });

    test("there is no network, not even loopback or a local socket", async (t) => {
      let connections = 0;
      const socketPath = join(folder, "listener.sock");
      const servers = [
        createServer().listen(0, "127.0.0.1"),
        createServer().listen({ path: socketPath, writableAll: true }),
      ];
      await Promise.all(
        servers.map((server) =>
          once(
            server.on("connection", () => connections++),
            "listening",
          ),
        ),
      );
      t.after(() => servers.map((server) => server.close()));
      const address = `("127.0.0.1", ${servers[0].address().port})`;
      await assertAllRefused(
        `socket.create_connection(${address}, 1)`,
        `socket.socket(type=socket.SOCK_DGRAM).sendto(b"x", ${address})`,
        `socket.socket(socket.AF_UNIX).connect(${JSON.stringify(socketPath)})`,
        "socket.socketpair(type=socket.SOCK_DGRAM)",
      );
      assert.equal(connections, 0);
    });

    test("the service's environment is out of reach", async () => {
      assert.doesNotMatch((await run("dict(os.environ)")).value, /CANARY|hunter2/);
      await assertAllRefused(`open("/proc/${service.child.pid}/environ").read()`);
    });

    test("the service, the supervisor and another run cannot be seen, signalled or limited", async () => {
      const kernel = await service.client.createKernel();
      const { value } = await service.client.execute(kernel.id, {
        code: "import os; open('note', 'w').write('x'); (os.getpid(), os.getcwd())",
      });
      const [, pid, otherFolder] = /\((\d+), '(.*)'\)/.exec(value);
      // In namespaces the other run's number means nothing here, and may be this run's own.
      for (const target of [service.child.pid, "os.getppid()", ...(setup.namespaces ? [] : [pid])]) {
        await assertAllRefused(
          `os.kill(${target}, 0)`,
          `os.kill(-${target}, 0)`,
          `os.pidfd_open(${target})`,
          `os.getpgid(${target})`,
          `resource.prlimit(${target}, resource.RLIMIT_CORE)`,
          `os.sched_getaffinity(${target})`,
          `fcntl.fcntl(1, fcntl.F_SETOWN, ${target})`,
          `open(f"/proc/{${target}}/cmdline")`,
          `open(f"/proc/{${target}}/mem", "rb")`,
        );
      }
      await assertAllRefused('os.listdir("/proc")', `open("${otherFolder}/note")`);
      await service.client.deleteKernel(kernel.id);
    });

    test("a run finds nothing of the runs before it", async () => {
      const litter =
        'import json; json.litter = os.environ["LITTER"] = "x"; os.makedirs("d/" * 40); os.mkdir("locked", 0o300); open("locked/f", "w")';
      for (const result of await Promise.all([1, 2, 3, 4].map(() => run(litter))))
        assert.equal(result.status, "ok", result.stderr);
      const later = await Promise.all(
        [1, 2, 3, 4].map(() =>
          run(
            'import json, random; print(random.random()); os.listdir(), hasattr(json, "litter"), "LITTER" in os.environ',
          ),
        ),
      );
      assert.deepEqual(
        later.map(({ value }) => value),
        Array(4).fill("([], False, False)"),
      );
      assert.equal(new Set(later.map(({ stdout }) => stdout)).size, 4);
    });

    test("wall time is limited, whatever the code does about signals, and its output is kept", async () => {
      const result = await run(
        "signal.signal(signal.SIGINT, signal.SIG_IGN); signal.signal(signal.SIGTERM, signal.SIG_IGN); print('so far'); time.sleep(20)",
        { timeout_seconds: 0.5 },
      );
      assert.deepEqual([result.status, result.limit, result.stdout], ["timeout", "time", "so far\n"]);
    });

    test("CPU time is counted over all processes", async () => {
      const result = await run("def spin():\n    while True: pass\nin_children(6, spin); time.sleep(20)", {
        timeout_seconds: 0.6,
      });
      // With a single free core the clock runs out first.
      assert.equal(result.status, "timeout");
      assert.match(result.limit, /^(cpu|time)$/);
    });

    test("memory is limited for the whole run, and a neighbour is not starved", async () => {
      const results = await Promise.all([
        run("bytearray(256 * 2**20)", { memory_mb: 64 }),
        service.client.run({ code: "print(2)" }),
        run("kept = []\nin_children(5, lambda: kept.append(b'x' * 40 * 2**20)); time.sleep(20)", { memory_mb: 64 }),
        run("shared = b'x' * 40 * 2**20\nin_children(5, lambda: None); time.sleep(0.2)", { memory_mb: 64 }),
      ]);
      assert.deepEqual(
        results.map(({ status }) => status),
        ["memory", "ok", "memory", "ok"],
      );
      await assertAllRefused("mmap.mmap(-1, 2**20)", "os.memfd_create('x')");
      assert.match((await run("resource.setrlimit(resource.RLIMIT_DATA, (-1, -1))")).stderr, /not allowed to raise/);
    });

    test("the kernel's buffers count as memory", async () => {
      const code =
        "kept = []\nin_children(4, lambda: kept.extend(socket.socketpair() for _ in range(50))); time.sleep(5)";
      assert.equal((await run(code, { memory_mb: 32 })).status, "memory");
    });

    test("the standard streams open by name, and an odd file name does not upset the meter", async () => {
      const echo = await run("open('/dev/stdout', 'w').write(open('/dev/stdin').read())", { stdin: "hi" });
      assert.equal(echo.stdout, "hi", echo.stderr);
      const odd = `folder = 'x\\r' + os.getcwd(); os.makedirs(folder)
file = open(folder + '/f', 'w+b', buffering=0); file.write(b'x'); kept = mmap.mmap(file.fileno(), 1)
os.unlink(file.name); time.sleep(0.1)`;
      assert.equal((await run(odd)).status, "ok");
    });

    test("processes and threads are limited together, for root too", async () => {
      const forks = await run("len(got_through(*[lambda: in_children(1, lambda: None)] * 40))");
      assert.equal(forks.value, "7", forks.stderr);
      assert.match(
        (await run("for _ in range(40): threading.Thread(target=time.sleep, args=(20,), daemon=True).start()")).stderr,
        /can't start new thread/,
      );
      assert.equal((await run("for _ in range(40):\n    os.waitpid(os.fork() or os._exit(0), 0)")).status, "ok");
    });

    test("disk is limited for the whole run, deleted files included", async () => {
      const fill = (then) =>
        `kept = []\nfor index in range(20):\n    file = open(str(index), "wb", 0); file.write(b"x" * 2**20); file.write(b"x"); ${then}\n`;
      for (const code of [
        fill("pass"),
        `${fill("kept.append(file); os.remove(file.name)")}time.sleep(5)`,
        "for index in range(5000): open(str(index), 'w')",
      ]) {
        const { status, limit, stderr } = await run(code);
        assert.ok(status === "error" && (limit === "disk" || /No space left/.test(stderr)), `${status} ${stderr}`);
      }
      assert.equal((await run("open('fits', 'wb').write(b'x' * 7 * 2**20)")).status, "ok");
    });

    test("output is cut at its limit", async () => {
      const { status, stdout, stderr, truncated } = await run(
        "for _ in range(100): print('x' * 9999); print('y' * 9999, file=sys.stderr)",
      );
      assert.deepEqual([status, stdout.length, stderr.length, truncated], ["ok", 65_536, 65_536, true]);
    });

    test("a run's children cannot leave it, and die with it", async () => {
      await assertAllRefused("os.setsid()", "os.setpgid(0, 0)");
      const baseline = await settledCount();
      const running = run("in_children(2, lambda: in_children(1, lambda: None)); time.sleep(0.5)");
      const pids = await until(
        () => descendants().length >= baseline + 4 && descendants().map(({ pid }) => pid),
        "the children to start",
      );
      assert.equal((await running).status, "ok");
      assert.ok(pids.filter(isRunning).length <= baseline);
      assert.equal(await settledCount(), baseline);
    });

    test("a killed worker is a sandbox error, takes its run along, and is replaced", async () => {
      const before = await settledCount();
      const pending = call(`${service.url}/v1/run`, {
        code: `${PRELUDE}in_children(2, lambda: None); time.sleep(20)`,
        timeout_seconds: 30,
      });
      const tree = await until(() => descendants().length >= before + 2 && descendants(), "the children to start");
      const workers = tree.filter(({ parent }) => parent === service.child.pid);
      for (const { pid } of workers) process.kill(pid, "SIGKILL");
      assertError(await pending, 502, "sandbox_error", /says nothing about the code/);
      await until(() => !tree.some(({ pid }) => isRunning(pid)), "every process to be gone", 5);
      const lost = () => metric(service.url, "rewardloop_sandbox_workers_lost_total");
      await until(async () => (await lost()) === workers.length, "the service to count them", 5);
      assert.equal((await run("1 + 1")).value, "2");
    });

    test("a killed service leaves no process and no file behind", async () => {
      const pending = run("open('file', 'w'); in_children(2, lambda: None); time.sleep(20)").catch(() => {});
      const kernel = await service.client.createKernel();
      await service.client.execute(kernel.id, { code: `${PRELUDE}in_children(2, lambda: None)` });
      const tree = descendants();
      await Promise.all([service.stop("SIGKILL"), pending]);
      await until(() => !tree.some(({ pid }) => isRunning(pid)), "every process to be gone", 5);
      const left = readdirSync(folder).filter((name) => name.startsWith("rewardloop-sandbox"));
      assert.deepEqual(
        left.flatMap((name) => (existsSync(join(folder, name)) ? readdirSync(join(folder, name)) : [])),
        [],
      );
    });
  });
}

test("where it cannot isolate it refuses code, unless told to run it", { skip: unable }, async (t) => {
  const options = { wrapper: withoutSyscalls("landlock_create_ruleset") };
  const [strict, lax] = await Promise.all([startSandbox([], options), startSandbox(["--allow-unisolated"], options)]);
  t.after(() => Promise.all([strict.stop(), lax.stop()]));
  for (const path of ["/v1/run", "/v1/kernels"]) {
    assertError(
      await call(strict.url + path, path === "/v1/run" ? { code: "1" } : {}),
      501,
      "cannot_run_code",
      /Landlock.*5\.13.*--allow-unisolated/,
    );
  }
  assert.equal((await call(`${strict.url}/run_code`, { code: "1" })).json.status, "SandboxError");
  assert.match(strict.stderr, /code will be refused/);
  assertError(await call(`${strict.url}/readyz/code`), 503, "cannot_run_code", /Landlock/);
  assert.equal((await call(`${lax.url}/readyz/code`)).status, 200);
  assert.equal(await metric(strict.url, "rewardloop_sandbox_runs_code"), 0);
  assert.equal(await metric(strict.url, "rewardloop_sandbox_fusion_unrun_total"), 1);
  assert.equal((await lax.client.run({ code: "x = 1", tests: ["assert x == 1"] })).tests[0].passed, true);

  assert.equal((await lax.client.run({ code: "1 + 1" })).value, "2");
  assert.equal((await lax.client.run({ code: "while True: pass", timeout_seconds: 0.2 })).status, "timeout");
  assert.equal((await lax.client.isolation()).isolated, false);
  assert.match(lax.stderr, /NO isolation/);
});
