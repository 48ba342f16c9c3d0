import assert from "node:assert/strict";
import { test } from "node:test";
import { askPeer, pythonWith } from "../../dist/peers/python.js";
import { startSandbox } from "../helpers/sandboxes.js";

test("the sandbox-fusion client runs code, with input and files", async (t) => {
  const python = pythonWith("sandbox-fusion");
  const service = await startSandbox();
  t.after(() => service.stop());
  const runs = [
    { code: "print(int(input()) + 3)", stdin: "2" },
    {
      code: "open('out/b', 'wb').write(open('out/a', 'rb').read() * 2)",
      files: { "out/a": "AP8=" },
      fetch_files: ["out/b", "missing"],
    },
    { code: "raise ValueError('no')" },
    { code: "while True: pass", run_timeout: 0.2 },
  ].map((run) => ({ ...run, language: "python" }));
  const [added, copied, raised, endless, awaited] = askPeer(python, "sandbox_fusion_client.py", {
    url: service.url,
    runs,
  });
  for (const { status, run_result } of [added, awaited])
    assert.deepEqual([status, run_result.stdout], ["Success", "5\n"]);
  assert.deepEqual(copied.files, { "out/b": "AP8A/w==" });
  assert.deepEqual([raised.status, raised.run_result.return_code], ["Failed", 1]);
  assert.deepEqual([endless.status, endless.run_result.status], ["Failed", "TimeLimitExceeded"]);
});

for (const flags of [[], ["--preload", "numpy,numpy.random,pandas,scipy.stats", "--no-namespaces"]]) {
  test(`a virtual environment's numpy, scipy and pandas work, and are probed [${flags}]`, async (t) => {
    const service = await startSandbox([
      "--python",
      pythonWith("science"),
      "--slots",
      1,
      "--timeout-seconds",
      60,
      ...flags,
    ]);
    t.after(() => service.stop());
    const sandbox = service.client;
    const { id } = await sandbox.createKernel({ files: { "counts.csv": "gene,a,b\nx,1,20\ny,0,5\n" } });
    const code = `
import numpy as np, pandas as pd
from scipy import sparse, stats
counts = pd.read_csv("counts.csv")
logs = np.log1p(counts[["a", "b"]].to_numpy())
thin = sparse.csr_matrix([[0, 3], [0, 0]])
column = counts["b"] / 2
round(float(stats.ttest_ind([1, 2, 3], [4, 5, 7]).pvalue), 3), float(np.linalg.det(np.eye(200)))`;
    const result = await sandbox.execute(id, { code });
    assert.equal(result.value, "(0.034, 1.0)", result.stderr);
    assert.deepEqual(await sandbox.probe(id), {
      counts: { type: "pandas.DataFrame", shape: [2, 3], min: 0, max: 20, integers: true },
      logs: { type: "numpy.ndarray", shape: [2, 2], min: 0, max: Math.log1p(20), integers: false },
      thin: { type: "scipy.csr_matrix", shape: [2, 2], min: 0, max: 3, integers: true },
      column: { type: "pandas.Series", shape: [2], min: 2.5, max: 10, integers: false },
    });
    const [first, second] = await sandbox.runBatch(Array(2).fill({ code: "import numpy; numpy.random.rand()" }));
    assert.notEqual(first.value, second.value);
  });
}
