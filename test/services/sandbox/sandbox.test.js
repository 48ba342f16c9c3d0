import assert from "node:assert/strict";
import { once } from "node:events";
import { after, describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import WebSocket from "ws";
import { processTree } from "../../../dist/peers/process-table.js";
import { frameReader } from "../../../dist/services/sandbox/frames.js";
import { fc } from "../../helpers/data.js";
import { assertError, call, metric } from "../../helpers/http.js";
import { until, up } from "../../helpers/processes.js";
import { skipReason, startSandbox } from "../../helpers/sandboxes.js";

const service = await startSandbox(["--slots", 2, "--log-level", "warn"]);
after(() => service.stop());
const skip = await skipReason(service);
const sandbox = service.client;
const run = (code, rest) => sandbox.run({ code, ...rest });

test("frames are read the same however their bytes are cut", () => {
  fc.assert(
    fc.property(fc.array(fc.uint8Array()), fc.integer({ min: 1, max: 9 }), (contents, size) => {
      const bytes = Buffer.concat(contents.flatMap((content) => [Buffer.from([1, content.length, 0, 0, 0]), content]));
      const read = [];
      const feed = frameReader((_, content) => read.push(new Uint8Array(content)));
      for (let offset = 0; offset < bytes.length; offset += size) feed(bytes.subarray(offset, offset + size));
      assert.deepEqual(read, contents);
    }),
  );
});

test("with no Python the other services still start, and the sandbox says what to do", async (t) => {
  const stack = await up(["--python", "no-such-python"]);
  t.after(() => stack.stop());
  assertError(
    await call(`${stack.urls.sandbox}/v1/run`, { code: "1" }),
    501,
    "cannot_run_code",
    /no-such-python was not found.*--python/,
  );
  const { json } = await call(`${stack.urls.verifier}/v1/rewards`, {
    reward: "code_tests",
    items: [{ completion: "```python\n1\n```", task: { tests: "pass" } }],
  });
  assert.deepEqual([json.results[0].reward, json.results[0].error.code], [null, "cannot_run_code"]);
});

describe("runs", { skip }, () => {
  test("the value is a final expression's, as in a notebook", async () => {
    const values = {
      "x = 2\nx * 3": "6",
      "'é' * 2": "'éé'",
      "x = 1": null,
      "print(1)": null,
      "1 + 1;": null,
      "": null,
      "(1,\n 2)  # pair\n": "(1, 2)",
      __name__: "'__main__'",
    };
    for (const [code, value] of Object.entries(values)) {
      const result = await run(code);
      assert.deepEqual([result.status, result.value], ["ok", value], code);
    }
  });

  test("input, files and both streams pass through whole", async () => {
    const stdin = "😀 line\n".repeat(50_000);
    const files = { "data/a.txt": "é", "b.bin": { base64: "AP8=" } };
    const result = await run(
      "import sys\nprint(sys.stdin.read(), end='')\nsys.stderr.buffer.write(b'\\xff!')\nopen('data/a.txt').read(), open('b.bin', 'rb').read()",
      { stdin, files },
    );
    assert.deepEqual([result.stdout === stdin, result.stderr, result.value], [true, "\uFFFD!", "('é', b'\\x00\\xff')"]);
  });

  test("a failure is the code's own, with a traceback of its lines alone", async () => {
    const { status, stderr, exit_code } = await run("def f():\n    return 1 / 0\nf()");
    assert.deepEqual([status, exit_code], ["error", 1]);
    assert.match(stderr, /^Traceback.*\n {2}File "main.py", line 3.*return 1 \/ 0.*ZeroDivisionError/s);
    assert.doesNotMatch(stderr, /rewardloop/);
    assert.match((await run("1 +")).stderr, /^ {2}File "main.py", line 1.*SyntaxError/s);
    const endings = {
      "exit(0)": 0,
      "import sys; sys.exit(3)": 3,
      "raise SystemExit('bye')": 1,
      "import os; os._exit(4)": 4,
      "import ctypes; ctypes.string_at(0)": -11,
      "input()": 1,
      "\0": 1,
    };
    for (const [code, expected] of Object.entries(endings)) assert.equal((await run(code)).exit_code, expected, code);
  });

  test("threads and exit handlers finish, as at the end of a script", async () => {
    const code =
      "import atexit, threading, time\natexit.register(print, 'exit')\nthreading.Thread(target=lambda: (time.sleep(0.1), print('late'))).start()";
    assert.equal((await run(code)).stdout, "late\nexit\n");
  });

  test("habits that work under python3 work here", async () => {
    const habits = [
      "out = open(1, 'w'); out.write('ok\\n')",
      "print('ok'); 10**5000",
      "print(open(__file__).read()[-2:]) # ok",
      "def down(n): return down(n - 1) if n else 'ok'\nprint(down(990))",
      "__builtins__.print('ok')",
      "import threading; kept = [0] * 10**6; threading.stack_size(1 << 29); threading.Thread(target=print, args=['ok']).start()",
      "import os, signal\nsignal.signal(signal.SIGCHLD, lambda *_: None)\nfor _ in range(20): os.fork() or os._exit(0)\nprint('ok')",
    ];
    for (const code of habits) {
      const { status, stdout, stderr } = await run(code);
      assert.deepEqual([status, stdout], ["ok", "ok\n"], `${code}: ${stderr}`);
    }
    await assert.rejects(run("1", { files: { a: "", "a/b": "" } }), /both a file and a folder/);
  });

  test("code that meddles with the worker's descriptors harms only itself", async () => {
    const meddling = [
      "import os; os.closerange(0, 200)",
      "import os; os.write(4, b'[' * 50000 + b'\\n')",
      "import os; os.write(4, b'{\"value\": 5}\\n')",
      "import os, signal; os.kill(0, signal.SIGSTOP)",
    ];
    for (const code of meddling) assert.equal((await run(code, { timeout_seconds: 0.5 })).value, null);
    assert.equal(await metric(service.url, "rewardloop_sandbox_workers_lost_total"), 0);
  });

  test("a bad request names its field, and in a batch fails alone", async () => {
    await assert.rejects(run("", { timeout_seconds: 999 }), /timeout_seconds is 999, over the limit of 120/);
    await assert.rejects(run("", { memory_mb: 1e6 }), /raise max_memory_mb/);
    for (const path of ["../x", "/etc/x", "a/../../x", ""])
      await assert.rejects(run("", { files: { [path]: "" } }), /files: .* is not a relative path/);
    await assert.rejects(run("", { files: { x: { base64: "!" } } }), /expected base64/);
    const results = await sandbox.runBatch([{ code: "1" }, { cod: "2" }, { code: "1/0" }, { code: "4" }]);
    assert.deepEqual(
      results.map(({ status, value }) => [status, value]),
      [
        ["ok", "1"],
        [null, undefined],
        ["error", null],
        ["ok", "4"],
      ],
    );
  });

  test("200 quick runs at once on 2 slots all succeed, since queueing is not charged", async () => {
    const results = await Promise.all(
      Array.from({ length: 200 }, (_, index) => run(`import time; time.sleep(0.01); ${index}`, { timeout_seconds: 1 })),
    );
    assert.deepEqual(
      results.map(({ value }) => value),
      results.map((_, index) => `${index}`),
    );
  });

  test("after 200 runs, every tenth timing out, processes and descriptors are back at their baseline", async () => {
    const counts = () =>
      JSON.stringify(
        processTree(service.child.pid)
          .slice(1)
          .map(({ descriptors }) => descriptors)
          .sort(),
      );
    // A worker forks its next run just after it answers.
    await sleep(200);
    const [baseline, ownBefore] = [counts(), processTree(service.child.pid)[0].descriptors];
    const runs = Array.from({ length: 200 }, (_, index) =>
      index % 10 ? { code: "1" } : { code: "import os\nos.fork()\nwhile True: pass", timeout_seconds: 0.05 },
    );
    assert.deepEqual(
      (await sandbox.runBatch(runs)).map(({ status }) => status),
      runs.map((_, index) => (index % 10 ? "ok" : "timeout")),
    );
    await until(() => counts() === baseline, "the counts to return", 5);
    assert.ok(processTree(service.child.pid)[0].descriptors <= ownBefore + 1);
  });

  test("a caller that leaves frees its slot", async () => {
    const leave = new AbortController();
    const pending = sandbox
      .run({ code: "while True: pass", timeout_seconds: 100 }, { signal: leave.signal })
      .catch(() => {});
    const busy = () => metric(service.url, "rewardloop_sandbox_slots_busy");
    await until(async () => (await busy()) === 1, "the run to start");
    leave.abort();
    await pending;
    await until(async () => (await busy()) === 0, "the slot to be free", 5);
  });
});

describe("kernels", { skip }, () => {
  async function kernelFor(t, request) {
    const { id } = await sandbox.createKernel(request);
    t.after(() => sandbox.deleteKernel(id));
    return { id, cell: (code, rest) => sandbox.execute(id, { code, ...rest }) };
  }

  test("state and files last between cells, through errors, and belong to one kernel", async (t) => {
    const [first, second] = [await kernelFor(t, { files: { "n.txt": "20" } }), await kernelFor(t)];
    await first.cell("n = int(open('n.txt').read())");
    const failed = await first.cell("n += 1\nmissing");
    assert.deepEqual([failed.status, failed.state_survived], ["error", true]);
    assert.match(failed.stderr, /"<cell 2>", line 2.*NameError/s);
    assert.equal((await first.cell("exit(2)")).state_survived, true);
    const inOrder = await Promise.all([1, 2, 3].map(() => first.cell("n += 1; n")));
    assert.deepEqual(inOrder.map(({ value }) => value).sort(), ["22", "23", "24"]);
    assert.equal((await second.cell("import os; os.listdir(), 'n' in dir()")).value, "([], False)");
  });

  test("a timed-out cell says whether its state survived", async (t) => {
    const { cell } = await kernelFor(t, { files: { "kept.txt": "" }, memory_mb: 64 });
    const summary = async (code) => {
      const { status, state_survived } = await cell(code, { timeout_seconds: 0.3 });
      return [status, state_survived, (await cell("import os; 'x' in dir(), os.listdir()")).value];
    };
    assert.deepEqual(await summary("x = 1\nwhile True: pass"), ["timeout", true, "(True, ['kept.txt'])"]);
    assert.deepEqual(await summary("bytearray(2**28)"), ["memory", true, "(True, ['kept.txt'])"]);
    const stubborn = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True: pass";
    assert.deepEqual(await summary(stubborn), ["timeout", false, "(False, ['kept.txt'])"]);
    assert.deepEqual(await summary("x = 1; os._exit(3)"), ["error", false, "(False, ['kept.txt'])"]);
    assert.equal((await cell("bytearray(2**28)")).status, "memory");
  });

  test("nothing runs between cells", async (t) => {
    const { cell } = await kernelFor(t);
    await cell(
      "import threading, time\nticks = []\ndef tick():\n    while True: ticks.append(time.monotonic()); time.sleep(0.005)\nthreading.Thread(target=tick).start()",
    );
    await run("import time; time.sleep(0.5)");
    assert.equal((await cell("time.sleep(0.05); max(b - a for a, b in zip(ticks, ticks[1:])) > 0.45")).value, "True");
  });

  test("a probe gives type, shape, range and whether values are whole", async (t) => {
    const { id, cell } = await kernelFor(t);
    await cell(
      "import math\ncounts = [[1, 2.0], [0, 9]]\nlogs = [0.5, float('nan'), -1]\nname = 'abc'\nragged = [[1], [2, 3]]\n_hidden = n = 7\nloop = []; loop.append(loop)\nclass Odd:\n    shape = property(lambda self: 1 / 0)\nodd = Odd()",
    );
    const { loop, ...variables } = await sandbox.probe(id);
    assert.deepEqual(variables, {
      counts: { type: "list", shape: [2, 2], min: 0, max: 9, integers: true },
      logs: { type: "list", shape: [3], min: -1, max: 0.5, integers: false },
      name: { type: "str", shape: [3] },
      ragged: { type: "list", shape: [2] },
      n: { type: "int", shape: [], min: 7, max: 7, integers: true },
      odd: { type: "Odd" },
    });
    assert.equal(loop.type, "list");
    assert.deepEqual(Object.keys(await sandbox.probe(id, { names: ["_hidden", "absent"] })), ["_hidden"]);
  });

  test("deleting a kernel ends its cell, and the next kernel starts clean", async () => {
    const { id } = await sandbox.createKernel({ files: { secret: "x" } });
    const running = assert.rejects(sandbox.execute(id, { code: "x = 1\nwhile True: pass", timeout_seconds: 100 }), {
      code: "unknown_kernel",
    });
    await until(async () => (await metric(service.url, "rewardloop_sandbox_slots_busy")) === 1, "the cell to start");
    await sandbox.deleteKernel(id);
    await running;
    await assert.rejects(sandbox.execute(id, { code: "" }), { status: 404 });
    for (let count = 0; count < 8; count++)
      assert.equal((await run("import os; os.listdir(), 'x' in dir()")).value, "([], False)");
  });

  test("idle kernels expire, busy ones do not, and their number is bounded", async (t) => {
    const small = await startSandbox(["--kernel-idle-seconds", 0.5, "--max-kernels", 1]);
    t.after(() => small.stop());
    const { id } = await small.client.createKernel();
    const busy = small.client.execute(id, { code: "import time; time.sleep(1)" });
    await assert.rejects(small.client.createKernel(), { status: 503, message: /raise max_kernels/ });
    assert.equal((await busy).status, "ok");
    await until(
      async () => (await call(`${small.url}/v1/kernels`)).json.kernels.length === 0,
      "the kernel to expire",
      5,
    );
    await assert.rejects(small.client.execute(id, { code: "" }), /sat idle for 0.5 s/);
  });

  test("a batch of kernels takes the workers that the last one left, and those that go unneeded are ended", async (t) => {
    const batches = await startSandbox(["--slots", 1, "--worker-idle-seconds", 2]);
    t.after(() => batches.stop());
    const { pid: own } = batches.child;
    const workers = () => processTree(own).flatMap(({ pid, parent }) => (parent === own ? [pid] : []));
    async function workersOfBatch() {
      const kernels = await Promise.all(Array.from({ length: 12 }, () => batches.client.createKernel()));
      const used = workers().sort();
      await Promise.all(kernels.map(({ id }) => batches.client.deleteKernel(id)));
      return used;
    }
    const first = await workersOfBatch();
    assert.equal(first.length, 12);
    assert.deepEqual(await workersOfBatch(), first);
    await until(() => workers().length === 9, "the spare workers to be ended", 15);
  });

  test("the WebSocket streams output while a cell runs, and its kernels end with it", async () => {
    const socket = new WebSocket(`${service.url}/v1/kernels/stream`);
    const events = [];
    socket.on("message", (frame) => events.push(JSON.parse(frame)));
    await once(socket, "open");
    const ask = (message) => {
      socket.send(JSON.stringify(message));
      return until(() => events.find(({ id }) => id === message.id), `a reply to ${message.id}`);
    };
    const kernel = (await ask({ type: "create", id: 1 })).kernel.id;
    const first = await ask({
      type: "execute",
      id: 2,
      kernel,
      code: "import time; x = 3; print('early'); time.sleep(0.6); print('late'); x",
    });
    assert.deepEqual([first, events.length], [{ id: 2, type: "stdout", text: "early\n" }, 2]);
    assert.equal((await ask({ type: "probe", id: 3, kernel })).variables.x.max, 3);
    const { result } = events.find(({ type }) => type === "result");
    assert.deepEqual([result.stdout, result.value], ["early\nlate\n", "3"]);
    assert.equal((await ask({ type: "run", id: 4 })).error.code, "invalid_request");
    const second = (await ask({ type: "create", id: 5 })).kernel.id;
    assert.equal((await ask({ type: "delete", id: 6, kernel: second })).type, "deleted");
    socket.close();
    await until(async () => (await metric(service.url, "rewardloop_sandbox_kernels")) === 0, "the kernel to end", 5);
  });
});

describe("SandboxFusion's protocol", { skip }, () => {
  const runCode = (body, url = service.url) => call(`${url}/run_code`, body);

  test("verl's request gets the reply that it reads", async () => {
    const request = {
      code: "print(int(input()) + 3)\n7",
      language: "python",
      compile_timeout: 10,
      run_timeout: 10,
      stdin: "2",
      memory_limit_MB: 1024,
      files: {},
      fetch_files: [],
    };
    const { json } = await runCode(request);
    const run_result = {
      status: "Finished",
      execution_time: json.run_result.execution_time,
      return_code: 0,
      stdout: "5\n",
      stderr: "",
    };
    assert.deepEqual(json, {
      status: "Success",
      message: "",
      compile_result: null,
      executor_pod_name: null,
      files: {},
      run_result,
    });
    assert.equal((await call(`${service.url}/v1/ping`)).text, '"pong"');
  });

  test("each outcome has its statuses", async () => {
    const outcomes = [
      [{ code: "exit(3)" }, "Failed Finished 3 "],
      [{ code: "print('so far')\nwhile True: pass", run_timeout: 0.2 }, "Failed TimeLimitExceeded null so far\n"],
      [{ code: "bytearray(2**28)", memory_limit_MB: 64 }, "Failed Finished 1 "],
    ];
    for (const [body, expected] of outcomes) {
      const { status, run_result } = (await runCode(body)).json;
      assert.equal(`${status} ${run_result.status} ${run_result.return_code} ${run_result.stdout}`, expected);
    }
    assertError(await runCode({ code: "", language: "cpp" }), 422, "invalid_request", /only "python"/);
  });

  test("a request that waits is never silent for long, which verl would score as a failure", async () => {
    const body = JSON.stringify({ code: "import time; time.sleep(3.5); print(1)" });
    const text = await (await fetch(`${service.url}/run_code`, { method: "POST", body })).text();
    assert.match(text, /^ +\{/);
    assert.equal(JSON.parse(text).run_result.stdout, "1\n");
  });

  test("overload queues, and then is a 504, where the native route says 503", async (t) => {
    const small = await startSandbox(["--slots", 1, "--max-queued-code", 2]);
    t.after(() => small.stop());
    const accepted = [1, 2, 3].map(() => runCode({ code: "import time; time.sleep(0.5)" }, small.url));
    await until(async () => (await metric(small.url, "rewardloop_sandbox_queue_length")) === 2, "the queue to fill");
    const [fusion, native] = await Promise.all([
      runCode({ code: "" }, small.url),
      call(`${small.url}/v1/run`, { code: "" }),
    ]);
    assert.deepEqual([fusion.status, native.status], [504, 503]);
    assert.deepEqual(
      (await Promise.all(accepted)).map(({ json }) => json.status),
      Array(3).fill("Success"),
    );
  });
});
