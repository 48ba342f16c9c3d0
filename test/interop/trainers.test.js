import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { promisify } from "node:util";
import { VerifierClient } from "rewardloop";
import { askPeer, findPython, PEERS, pythonWith } from "../../dist/peers/python.js";
import { assertClose } from "../helpers/data.js";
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

const config = join(scratch(), "config.json");
const modules = [join(scratch(), "flaky.mjs")];
writeFileSync(
  modules[0],
  `export default { name: "flaky", score({ reply }) {
    if (reply.includes("outage")) throw new Error("the grader is down");
    return Number(reply.includes("yes"));
  } };`,
);
writeFileSync(config, JSON.stringify({ modules }));
const sandbox = await startSandbox(["--log-level", "error"]);
const service = await serve("verifier", ["--log-level", "error", "--config", config, "--sandbox-url", sandbox.url]);
after(() => Promise.all([service.stop(), sandbox.stop()]));
const program = (sign) => `\n\`\`\`python\ndef add(a, b):\n    return a ${sign} b\n\`\`\``;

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

test("TRL's GRPOTrainer scores a mixed data set, and an unscored item moves no advantage", () => {
  const groups = [
    [{ data_source: "openai/gsm8k", answer: "7" }, ["<think>#### 6</think>#### 7", "<think>#### 7", "#### 6", "Hm"]],
    [{ data_source: "countdown", ...PUZZLE }, [RIGHT, WRONG, `<think>${RIGHT}</think>No`, `${RIGHT}<think>Or`]],
    [{ data_source: "mbpp", test_list: ["assert add(2, 3) == 5"] }, [program("+"), program("-"), "Hm", program("+")]],
    [{ data_source: "flaky" }, ["outage", "yes", "yes", "yes"]],
    [{ data_source: "flaky" }, ["outage", "yes!", "no", "no"]],
  ];
  const blank = { answer: null, nums: null, target: null, test_list: null };
  const { alone, beside } = askPeer(pythonWith("trl"), "trl_advantages.py", {
    url: service.url,
    model,
    rows: groups.map(([row], index) => ({ prompt: `Task ${index}`, ...blank, ...row })),
    completions: Object.fromEntries(groups.map(([, completions], index) => [`Task ${index}`, completions])),
  });
  const centred = (rewards) => rewards.map((reward) => reward - rewards.reduce((a, b) => a + b) / rewards.length);
  const scored = [
    [1, 0, 0, 0],
    [1, 0.1, 0, 1],
    [1, 0, 0, 1],
    [1, 1, 1, 1],
  ].map(centred);
  const withOutage = [0, ...centred([1, 0, 0])];
  assertClose(alone, [...scored, withOutage], 1e-6, "alone");
  // The second function's own advantages are added, and nothing else changes.
  const added = centred([0, 0.5, 0, 0]).map((bonus, index) => bonus + withOutage[index]);
  assertClose(beside, [...scored, added], 1e-6, "beside");
});

test("verl's reward manager scores a mixed data set, and its sandbox client gets the right values", () => {
  const python = pythonWith("verl");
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
      sample("openai/gsm8k", "<think>#### 71</think>#### 72<|end|>", "72"),
      sample("lighteval/MATH", "<think>\\boxed{0.5}, or", "\\frac12"),
      sample("aime24", "\\boxed{72}, or", "72", { reasoning: "prefilled" }),
      sample("mbpp", `<think>${program("-")}</think>${program("+")}`, { tests: ["assert add(2, 3) == 5"] }),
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
      [1, 1, 0],
      [0, 0, 0],
      [0, 0, 0],
      [1, 1, 0],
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
