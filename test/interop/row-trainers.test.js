/** Runs the code of docs/integrations.md, and then has each trainer's own code call it. */
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { promisify } from "node:util";
import { pythonWith } from "../../dist/peers/python.js";
import { ROOT, scratch } from "../helpers/processes.js";
import { startVerifier } from "../helpers/verdicts.js";

const DEADLINE = { timeout: 900_000 };
const { service } = await startVerifier();
const page = readFileSync(join(ROOT, "docs/integrations.md"), "utf8");
const blocks = [...page.matchAll(/```python\n(.*?)```/gs)].map(([, code]) => code);

/** The last line that `driver` prints, after the block that holds `marker`. */
async function run(environment, marker, driver, prelude = "") {
  const script = join(scratch(), "script.py");
  const cases = String.raw`CASES = [(r"\boxed{72}", "72"), (r"\boxed{71}", "72"), (r"\boxed{72}", "")]`;
  const block = blocks.find((code) => code.includes(marker));
  writeFileSync(script, ["import asyncio, json", prelude, block, cases, driver].join("\n"));
  const env = {
    ...process.env,
    PYTHONPATH: join(ROOT, "python/src"),
    REWARDLOOP_VERIFIER_URL: service.url,
    HF_HUB_OFFLINE: "1",
  };
  const { stdout } = await promisify(execFile)(pythonWith(environment), ["-B", script], { env, cwd: scratch() });
  return JSON.parse(stdout.trimEnd().split("\n").at(-1));
}

test("verifiers scores traces through the service, and fails the one that cannot be scored", DEADLINE, async () => {
  const driver = `
from verifiers.v1.errors import TaskError
from verifiers.v1.graph import MessageNode
from verifiers.v1.trace import AgentInfo, TraceTask
from verifiers.v1.types import AssistantMessage
async def score(completion, answer):
    data = MathData(prompt="What is 8 * 9?", answer=answer)
    message = AssistantMessage(content=completion, reasoning_content=r"\\boxed{72}")
    trace = vf.Trace(task=TraceTask(type="MathTask", data=data), agent=AgentInfo(config=vf.AgentConfig()), nodes=[MessageNode(message=message, sampled=True)])
    try: await MathTask(data).score(trace)
    except TaskError: return "failed"
    return trace.reward
async def main(): return await asyncio.gather(*(score(*case) for case in CASES))
print(json.dumps(asyncio.run(main())))`;
  assert.deepEqual(await run("verifiers", "verifiers.v1", driver), [1, 0, "failed"]);
});

test("SkyRL makes the environment, whose step is routed by the row's source", DEADLINE, async () => {
  const driver = `
def step(completion, answer):
    extras = {"data_source": "openai/gsm8k", "reward_spec": {"method": "rule", "ground_truth": answer}}
    env = skyrl_gym.make("rewardloop", env_config={}, extras=extras)
    env.init([{"role": "user", "content": "What is 8 * 9?"}])
    return env.step(completion)["reward"]
print(json.dumps([step(*case) for case in CASES]))`;
  assert.deepEqual(await run("row-trainers", "skyrl_gym", driver), [1, 0, 0]);
});

test("AReaL calls the function in its pool of processes", DEADLINE, async () => {
  // The packages above its reward wrapper would import the whole trainer.
  const prelude = `
import os, sys
for name in ("areal", "areal.api", "areal.utils"):
    sys.modules[name] = type(sys)(name)
    sys.modules[name].__path__ = [os.path.join(path, *name.split(".")) for path in sys.path]`;
  const driver = `
from areal.api.reward_api import AsyncRewardWrapper
async def main():
    wrapped = AsyncRewardWrapper(reward_fn, max_workers=2)
    return await asyncio.gather(*(wrapped("8 * 9?", completion, [1], [2, 3], answer=answer, messages=[]) for completion, answer in CASES))
print(json.dumps(asyncio.run(main())))`;
  assert.deepEqual(await run("row-trainers", "rewardloop.areal", driver, prelude), [1, 0, 0]);
});

test("ms-swift scores a group, in which the unscored completion gets the mean", DEADLINE, async () => {
  const driver = `
from swift.rl_core.data import GRPOSample
from swift.rl_core.grpo_algorithm import compute_rewards_per_func
def sample(completion, answer):
    messages = [{"role": "user", "content": "What is 8 * 9?"}, {"role": "assistant", "content": completion}]
    return GRPOSample.from_row({"messages": messages, "solution": answer, "prompt_id": "0", "response_token_ids": [[1, 2]]})
rewards = compute_rewards_per_func([sample(*case) for case in CASES], [orms["rewardloop_math"](args=None)], None, device="cpu")
print(json.dumps(rewards[:, 0].tolist()))`;
  assert.deepEqual(await run("ms-swift", "rewardloop.swift", driver), [1, 0, 0.5]);
});

test("the page's plain and async examples run, and so do the calls in its table", DEADLINE, async () => {
  assert.deepEqual(await run("lint", "AsyncClient", ""), [0, 1, 0, 0]);
  const calls = [...page.matchAll(/(?:await )?reward\.score\w*\([^`]*?(?:row|\})\)(?=\)?`)/g)].map(([call]) => call);
  const driver = `
import types
prediction, label, query, row = CASES[0][0], "72", "8 * 9?", {"answer": "72"}
message = {"role": "assistant", "content": prediction}
choice = types.SimpleNamespace(message=types.SimpleNamespace(model_dump=lambda: message))
async def main(): return [${calls.join(", ")}]
print(json.dumps(asyncio.run(main())))`;
  assert.deepEqual(await run("lint", "print(reward.score(", driver), [1, 1, 1]);
});
