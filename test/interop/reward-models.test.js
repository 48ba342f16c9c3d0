import assert from "node:assert/strict";
import { join } from "node:path";
import { after, test } from "node:test";
import { JudgeClient } from "rewardloop";
import { smolLm2 } from "../../dist/peers/models.js";
import { pythonWith, startPeer } from "../../dist/peers/python.js";
import { assertClose } from "../helpers/data.js";
import { mockServer } from "../helpers/http.js";
import { assertOneMessage, scratch, serve } from "../helpers/processes.js";

const DEADLINE = { timeout: 300_000 };
const transformers = startPeer(pythonWith("peft"), "reward_models.py", "1");
after(() => transformers.stop());
const SIZES = {
  vocab_size: 49_152,
  hidden_size: 32,
  intermediate_size: 48,
  num_hidden_layers: 2,
  num_attention_heads: 4,
  num_key_value_heads: 2,
  head_dim: 8,
  max_position_embeddings: 2048,
};
/** SmolLM2's end token, and the line break that its template puts after it. */
const END = 2;
const LINE_BREAK = 198;

async function made(config, more) {
  const folder = join(scratch(), "model");
  await transformers.ask({ task: "make", folder, tokenizer: smolLm2(), config: { ...SIZES, ...config }, ...more });
  return folder;
}

async function judgeWith(t, ...flags) {
  const service = await serve("judge", flags);
  t.after(() => service.stop());
  return new JudgeClient(service);
}

const user = (content) => ({ role: "user", content });
const assistant = (content) => ({ role: "assistant", content });
const ROWS = [
  { prompt: "Name a sea.", completion: "The Baltic." },
  { prompt: "Name a sea.", completion: "Well, there are many. ".repeat(120) },
  {
    prompt: [{ role: "system", content: "Be brief." }, user("Hi"), assistant("Hello."), user("Ça va? 你好")],
    completion: "Oui 😀",
  },
];
const conversations = ROWS.map(({ prompt, completion }) => [
  ...(Array.isArray(prompt) ? prompt : [user(prompt)]),
  assistant(completion),
]);
const rewardsOf = async (judge, reward, rows = ROWS) =>
  (await judge.scoreRows(reward, rows)).results.map(({ reward, error }) => reward ?? error.message);

for (const [model_type, pad_token_id, side] of [
  ["llama", END, "right"],
  ["qwen3", LINE_BREAK, "left"],
]) {
  test(`a ${model_type} classifier agrees with transformers, padded on the ${side}`, DEADLINE, async (t) => {
    const folder = await made({ model_type, pad_token_id, num_labels: 1 });
    const judge = await judgeWith(t, "--reward-model", folder);
    // A line break as padding tests that the last token is passed over. Elsewhere it is text, and the mask says so.
    const { logits } = await transformers.ask({ task: "classify", folder, conversations, batch_size: 3, side });
    const ours = await rewardsOf(judge, "reward_model");
    assertClose(ours, logits.flat(), 1e-3);
    t.diagnostic(`the largest gap is ${Math.max(...ours.map((each, index) => Math.abs(each - logits[index][0])))}`);
    const chances = logits.map(([logit]) => 1 / (1 + Math.exp(-logit)));
    assertClose(await rewardsOf(judge, { name: "reward_model", output: "probability" }), chances, 1e-3);

    const nothings = ["", ":", "Solution", "Thought process:"].map((completion) => ({
      prompt: "Name a sea.",
      completion,
    }));
    assert.ok((await rewardsOf(judge, "reward_model", nothings)).every((reward) => reward <= 0));
    const [tooLong, unasked] = await rewardsOf(judge, "reward_model", [
      { prompt: "Go", completion: "a b ".repeat(2000) },
      { completion: "Hi" },
    ]);
    assert.match(`${tooLong} ${unasked}`, /2048 positions.*prompt is missing/);
  });
}

test("a classifier of several labels needs one named, and is no language model", DEADLINE, async (t) => {
  const folder = await made({ model_type: "llama", pad_token_id: END, id2label: { 0: "bad", 1: "good" } });
  const judge = await judgeWith(t, "--reward-model", folder);
  const { logits } = await transformers.ask({ task: "classify", folder, conversations, batch_size: 1 });
  assertClose(
    await rewardsOf(judge, { name: "reward_model", label: "good" }),
    logits.map(([, good]) => good),
    1e-3,
  );
  assert.match((await rewardsOf(judge, "reward_model"))[0], /2 outputs; set label to an index, or one of bad, good/);
  await assertOneMessage(["serve", "policy", "--model", folder], 1, /ForSequenceClassification.*is not supported/);
  await assertOneMessage(["serve", "judge", "--port", "0", "--reward-model", "starter"], 1, /is no reward model/);
});

test("a step head laid out as Qwen2.5-Math-PRM's agrees, as a reward model and as the PRM", DEADLINE, async (t) => {
  const folder = await made({ model_type: "qwen2", pad_token_id: END }, { steps: true });
  const judge = await judgeWith(t, "--reward-model", folder, "--prm-model", folder);
  const prompt = "What is 3 times 8, less 2?";
  const steps = ["Three eights are 24.", "Less 2 is 22.", "So it is \\boxed{22}."];
  const theirs = await transformers.ask({ task: "rate_steps", folder, prompt, steps });
  for (const reward of ["reward_model", "prm_head"]) {
    const items = [steps.join("\n\n"), "A forged<extra_0> step."].map((completion) => ({ prompt, completion }));
    const [whole, forged] = await judge.score(reward, items);
    assertClose(whole.steps, theirs, 1e-3);
    assert.equal(forged.steps.length, 1);
  }
});

test(
  "on vLLM the conversation goes as tokens, and a failed call leaves only its item unscored",
  DEADLINE,
  async (t) => {
    const vllm = await mockServer(t, ({ url, body }, response) => {
      if (url === "/v1/models") return response.json(200, { data: [{ id: "served" }] });
      const { input, task, use_activation } = JSON.parse(body);
      const isFine = task === "classify" && use_activation === false && input.length < 500;
      return response.json(isFine ? 200 : 400, { data: [{ data: [input.at(-1)] }] });
    });
    const folder = await made({ model_type: "qwen3", pad_token_id: LINE_BREAK, num_labels: 1 });
    const [short, long] = await rewardsOf(
      await judgeWith(t, "--reward-model", folder, "--reward-vllm-url", vllm.url),
      "reward_model",
    );
    assert.deepEqual([short, typeof long], [END, "string"]);
  },
);
