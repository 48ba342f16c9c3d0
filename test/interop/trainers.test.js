import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { VerifierClient } from "rewardloop";
import { askPeer, findPython, PEERS, pythonWith } from "../../dist/peers/python.js";
import { metric, mockServer } from "../helpers/http.js";
import { ROOT, scratch, serve } from "../helpers/processes.js";
import { startSandbox } from "../helpers/sandboxes.js";

const model = join(ROOT, "models/starter");
const PUZZLE = { nums: [44, 19, 35], target: 98 };
const [RIGHT, WRONG] = ["<answer>44 + 19 + 35</answer>", "<answer>44 + 19 - 35</answer>"];

// The peers import the package as pip installs it.
const [source, installed] = [scratch(), scratch()];
cpSync(join(ROOT, "python"), source, { recursive: true });
execFileSync(pythonWith("lint"), ["-m", "pip", "install", "--quiet", "--target", installed, source], { stdio: "pipe" });
process.env.PYTHONPATH = installed;

const service = await serve("verifier", ["--log-level", "error"]);
after(() => service.stop());

for (const style of ["plain", "conversational"]) {
  test(`TRL's GRPOTrainer trains on the service's rewards, with ${style} prompts`, async () => {
    const puzzles = [
      [[3, 8, 11], 35],
      [[2, 5, 7], 17],
      [[4, 6, 9], 15],
      [[1, 7, 12], 20],
    ];
    const rows = puzzles.map(([nums, target]) => {
      const content = `${nums.join(" ")} -> ${target}`;
      const prompt = style === "plain" ? `<|user|>${content}<|end|><|assistant|>` : [{ role: "user", content }];
      return { prompt, nums, target };
    });
    const { steps, logs } = askPeer(pythonWith("trl"), "trl_grpo.py", { url: service.url, model, rows, steps: 4 });
    assert.equal(steps.length, 4);
    for (const [step, { completions, nums, target }] of steps.entries()) {
      const items = completions.map((completion, index) => ({
        completion: style === "plain" ? completion : completion[0].content,
        task: { numbers: nums[index], target: target[index] },
      }));
      const results = await new VerifierClient(service).score("countdown", items);
      const mean = results.reduce((total, { reward }) => total + reward, 0) / results.length;
      assert.ok(Math.abs(logs[step]["rewards/countdown/mean"] - mean) < 1e-6, JSON.stringify([mean, logs[step]]));
      assert.equal(logs[step]["rewards/countdown/unscored"], 0);
    }
    assert.ok(new Set(logs.slice(0, 4).map((log) => log["rewards/countdown/mean"])).size > 1);
    assert.ok(logs.some((log) => log["rewards/countdown/std"] > 0 && log.grad_norm > 0));
  });
}

test("verl's reward manager and sandbox client get the right values", async (t) => {
  const python = pythonWith("verl");
  const sandbox = await startSandbox(["--log-level", "error"]);
  t.after(() => sandbox.stop());
  const sample = (data_source, response, ground_truth, kwargs, path = "pkg://rewardloop.verl") => ({
    data_source,
    response,
    ground_truth,
    function: { path, name: "compute_score", reward_kwargs: { url: service.url, ...kwargs } },
  });
  const { results, programs } = askPeer(python, "verl_client.py", {
    model,
    samples: [
      sample("countdown", `${RIGHT}<|end|>`, { numbers: PUZZLE.nums, target: 98 }),
      sample("countdown", WRONG, JSON.stringify(PUZZLE), { reward: { name: "countdown", format_reward: 0.25 } }),
      sample("openai/gsm8k", "#### 72", "72", { reward: "math" }, join(installed, "rewardloop/verl.py")),
      sample("countdown", RIGHT, "98", { unscored_reward: -1 }),
    ],
    sandbox_url: `${sandbox.url}/run_code`,
    cases: { inputs: ["1", "3"], outputs: ["1", "9"] },
    programs: ["int(input()) ** 2", "input()"].map((value) => `\`\`\`python\nprint(${value})\n\`\`\``),
  });
  assert.deepEqual(
    results.map(({ reward_score, reward_extra_info: { acc, unscored } }) => [reward_score, acc, unscored]),
    [
      [1, 1, 0],
      [0.25, 0, 0],
      [1, 1, 0],
      [-1, 0, 1],
    ],
  );
  assert.deepEqual(programs, [1, 0.5]);
});

test("OpenRLHF's executor gets floats, and nothing for the prompt's example", async (t) => {
  const python = pythonWith("openrlhf");
  const keyed = await serve("verifier", [], { env: { REWARDLOOP_API_KEY: "open-sesame" } });
  t.after(() => keyed.stop());
  const prompt = `<|user|>Réponds à ce problème, s'il te plaît. Answer as in ${RIGHT}.<|end|><|assistant|>`;
  const label = JSON.stringify(PUZZLE);
  const outputs = askPeer(python, "openrlhf_client.py", {
    model,
    urls: Array(2).fill(`${keyed.url}/openrlhf/countdown?key=open-sesame`),
    samples: [
      { prompt, label, completion: `${RIGHT}<|end|>` },
      { prompt, label: PUZZLE, completion: WRONG },
      { prompt, label, completion: "No idea" },
      { prompt, label, completion: "No idea", prompt_tokens: 50 },
      { prompt, label: "", completion: RIGHT },
    ],
  });
  assert.deepEqual(
    outputs.map(({ reward, scores, extra_logs }) => [reward, scores, extra_logs.unscored].flat()),
    [
      [1, 1, 0],
      [0.1, 0, 0],
      [0, 0, 0],
      [0, 0, 0],
      [0, 0, 1],
    ],
  );
  assert.ok(outputs.every(({ dtype }) => dtype === "torch.float32"));
  assert.equal(
    await metric(`${keyed.url}`, "rewardloop_dialect_unscored_total", "", { authorization: "Bearer open-sesame" }),
    1,
  );
  assert.doesNotMatch(keyed.stderr, /open-sesame/);
});

const python312 = findPython("3.12");
test("NeMo Gym's agent accepts the replies", { skip: !python312 && "there is no python3.12" }, async (t) => {
  const python = pythonWith("nemo-gym", python312);
  const texts = ["\\boxed{5}", WRONG, "\\boxed{5}"];
  const tokens = { prompt_token_ids: [1, 2], generation_token_ids: [3], generation_log_probs: [-0.5] };
  const policy = await mockServer(t, (_request, response, index) => {
    const content = [{ type: "output_text", text: texts[index], annotations: [] }];
    response.json(200, {
      ...{ id: "r", created_at: 0, model: "m", object: "response" },
      ...{ parallel_tool_calls: false, tool_choice: "auto", tools: [] },
      output: [{ id: "m", type: "message", role: "assistant", status: "completed", content, ...tokens }],
    });
  });
  const rows = [
    { reward_name: "math", expected_answer: "5" },
    { reward_name: "countdown", ...PUZZLE },
    { reward_name: "math" },
  ];
  // Not `askPeer`, which would block the server above.
  const running = promisify(execFile)(python, [join(PEERS, "nemo_gym_agent.py")], { cwd: scratch(), timeout: 120_000 });
  running.child.stdin.end(
    JSON.stringify({
      verifier_port: Number(new URL(service.url).port),
      model_port: policy.port,
      rows: rows.map((row) => ({ ...row, responses_create_params: { input: [{ role: "user", content: "Solve" }] } })),
    }),
  );
  const { results, metrics } = JSON.parse((await running).stdout);
  assert.deepEqual(
    results.map(({ reward, _ng_failure_class }) => [reward, _ng_failure_class]),
    [
      [1, undefined],
      [0.1, undefined],
      [0, "unscored"],
    ],
  );
  assert.deepEqual(results[0].response.output[0].generation_log_probs, [-0.5]);
  assert.deepEqual(metrics.key_metrics, { "mean/reward": 0.55, "mean/correct": 0.5 });
});
