import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pythonWith } from "../../dist/peers/python.js";
import { OnnxLearner } from "../../dist/services/trainer/learner/onnx-learner.js";
import { RemoteLearner } from "../../dist/services/trainer/learner/remote-learner.js";
import { openModel } from "../../dist/shared/model/storage/folder.js";
import { readWeights } from "../../dist/shared/model/storage/stored-tensor.js";
import { assertClose, readLines, tinyModel } from "../helpers/data.js";
import { LORA, PYTHON_PACKAGE, setupOf, startLearner } from "../helpers/learners.js";
import { examplesFor, LOSSES, OPTIMIZER, REINFORCE } from "../helpers/losses.js";
import { makeNodes } from "../helpers/nodes.js";
import { launch, rewardloop, scratch, start, until } from "../helpers/processes.js";

const apiKey = "learner-key";
const env = { REWARDLOOP_API_KEY: apiKey };
const options = { timeout: 600_000, skip: process.getuid() !== 0 && "making network namespaces needs root" };
const { nodes, remove } = options.skip ? {} : makeNodes(2);
const single = options.skip || (await startLearner({ env }));
after(() => options.skip || single.stop().then(remove));

/** Returns the nodes with the first rank's in front. */
async function startOnNodes(t, flags) {
  const rendezvous = ["--nnodes", 2, "--rdzv-backend", "c10d", "--rdzv-endpoint", `${nodes[0].address}:29400`];
  const learner = ["-m", "rewardloop.learner", "--cpu", "--host", "0.0.0.0", ...flags];
  const started = nodes.map(async (node) => {
    t.after(node.kill);
    const command = [...node.wrapper, pythonWith("peft"), "-m", "torch.distributed.run", ...rendezvous, ...learner];
    const handle = start(command, { env: { ...PYTHON_PACKAGE, ...env, ...node.env } });
    const [said] = await handle.printed(/is ready at \S+ on 2 x cpu|passes calls/, 240);
    return { ...node, handle, leads: said.includes("ready"), url: `http://${node.address}:8106` };
  });
  return (await Promise.all(started)).sort((a, b) => b.leads - a.leads);
}

function assertSameTensors(actual, expected, label) {
  assert.deepEqual([...actual.keys()], [...expected.keys()]);
  for (const [name, { data }] of expected) assertClose(actual.get(name).data, data, 2e-5, `${label}: ${name}`);
}

async function assertSameUpdates(url, plan, loss) {
  const examples = (await examplesFor(new OnnxLearner(setupOf()))).map((example) =>
    plan.stepHead ? { ...example, targetIds: example.mask.map((_, token) => token % 2) } : example,
  );
  const open = (at) => RemoteLearner.start("main", tinyModel().files, setupOf(plan), { url: at, apiKey });
  const [one, two] = [await open(single.url), await open(url)];
  for (let step = 0; step < 3; step++) {
    // The second call adds to the first, and leaves one node idle under a pair loss.
    for (const part of [examples, examples.slice(0, 2)])
      assertClose(
        (await two.forwardBackward(part, loss)).logprobs,
        (await one.forwardBackward(part, loss)).logprobs,
        1e-4,
      );
    const norm = await one.step(OPTIMIZER);
    assertClose(await two.step(OPTIMIZER), norm, 1e-4 * norm, "norm");
    // The moments go out and come back, as they do through a checkpoint.
    await two.resetOptimizer(await two.optimizerState());
  }
  assertSameTensors(await two.weights(), await one.weights(), `${loss.name} ${Object.keys(plan)}`);
}

const trainAt = (url, out) => [
  ...["train", "quickstart", "--out", out, "--resume", "--learner-url", url],
  ...["--set", "stages=[{type: sft, steps: 24, batch_size: 4, optimizer: {learning_rate: 0.0001, epsilon: 0.0001}}]"],
  ...["--set", "eval.count=0", "--set", "checkpoint_every=2"],
];
const weightsIn = async (out) => readWeights((await openModel(join(out, "model"))).weights);
let unbroken;

for (const [flags, victim] of [
  [[], 0],
  [["--fsdp", "--gradient-checkpointing"], 1],
]) {
  const name = flags.length > 0 ? "with FSDP" : "without FSDP";
  test(`${name}, two nodes train as one rank does, and a run resumes after one is killed`, options, async (t) => {
    const cluster = await startOnNodes(t, flags);
    // Through the node that does not have the first rank.
    for (const [plan, loss] of [
      ...LOSSES.map((each) => [{}, each]),
      [{ lora: LORA }, REINFORCE],
      [{ stepHead: true }, { name: "step_labels" }],
      [{ lora: LORA, stepHead: true }, { name: "step_slopes" }],
    ])
      await assertSameUpdates(cluster[1].url, plan, loss);

    const out = scratch();
    const broken = launch(trainAt(cluster[0].url, out), { env });
    const metrics = join(out, "metrics.jsonl");
    await until(() => existsSync(metrics) && readLines(metrics).length >= 5, "five steps", 120);
    cluster[victim].kill();
    const [failed, survivor] = await Promise.all([broken.done, cluster[1 - victim].handle.done]);
    assert.equal(failed.code, 1);
    assert.match(failed.stderr, /the learner .*(lost a rank|has ended).*resume the run/);
    assert.match(survivor.stderr, /the learner lost a rank/);
    assert.equal(JSON.parse(readFileSync(join(out, "run.json"))).error.code, "learner_lost");

    const [again] = await startOnNodes(t, flags);
    const resumed = await rewardloop(trainAt(again.url, out), { env });
    assert.equal(resumed.code, 0, resumed.stderr);
    if (!unbroken) {
      unbroken = scratch();
      assert.equal((await rewardloop(trainAt(single.url, unbroken), { env })).code, 0);
    }
    assertSameTensors(await weightsIn(out), await weightsIn(unbroken), "resumed");
  });
}
