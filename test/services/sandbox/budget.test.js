import assert from "node:assert/strict";
import { after, test } from "node:test";
import { SandboxClient } from "rewardloop";
import { call, metric } from "../../helpers/http.js";
import { serve } from "../../helpers/processes.js";

const service = await serve("sandbox", ["--max-kernel-memory-mb", 100]);
after(() => service.stop());
const sandbox = new SandboxClient(service);

test("when kernels together keep too much memory, the largest is deleted", async () => {
  const [small, large, late] = [
    await sandbox.createKernel(),
    await sandbox.createKernel(),
    await sandbox.createKernel(),
  ];
  const keep = ({ id }, megabytes) => sandbox.execute(id, { code: `kept = b"x" * ${megabytes} * 2**20` });
  await keep(small, 10);
  await keep(large, 60);
  assert.equal((await keep(late, 40)).status, "ok");
  await assert.rejects(keep(large, 1), { code: "unknown_kernel", message: /held too much memory/ });
  await assert.rejects(keep(late, 120), { code: "kernels_too_large", message: /max_kernel_memory_mb/ });
  assert.equal((await sandbox.execute(small.id, { code: "len(kept) >> 20" })).value, "10");
});

test("a missing package is counted by its name, however the code was run, and the names are bounded", async () => {
  const counted = (name) => metric(service.url, "rewardloop_sandbox_missing_packages_total", `package="${name}"`);
  const code = "import absent_one.part\ndef f(): return 1";
  await sandbox.run({ code });
  await sandbox.run({ code, tests: ["assert f() == 1"] });
  await sandbox.run({ code: "def f():\n    import absent_one", tests: ["assert f() == 1"] });
  await sandbox.runCases({ code, inputs: [""] });
  await call(`${service.url}/run_code`, { code });
  await assert.rejects(sandbox.run({ code: "", tests: ["import absent_one\nassert f() == 1"] }), {
    code: "missing_package",
  });
  await sandbox.run({ code: "import traceback\ntry: import absent_one\nexcept ImportError: traceback.print_exc()" });
  assert.equal(await counted("absent_one"), 6);

  await sandbox.runBatch(Array.from({ length: 104 }, (_, index) => ({ code: `import invented_${index}` })));
  assert.equal(await counted("(other)"), 5);
});
