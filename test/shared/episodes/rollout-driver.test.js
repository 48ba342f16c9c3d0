import assert from "node:assert/strict";
import { test } from "node:test";
import { itemOf } from "../../../dist/shared/episodes/rollouts/collect.js";
import { runEpisodes } from "../../../dist/shared/episodes/rollouts/driver.js";
import { PolicySampler } from "../../../dist/shared/episodes/rollouts/sampler.js";
import { Stopwatch } from "../../../dist/shared/episodes/rollouts/stopwatch.js";
import { defineModel } from "../../../dist/shared/model/definition.js";
import { readCompletion } from "../../../dist/shared/reading/reading.js";
import { tinyModel } from "../../helpers/data.js";

/** Like Qwen3's, this template drops the reasoning of earlier turns. */
const TEMPLATE =
  "{% for m in messages %}<|{{ m.role }}|>{{ m.content.split('</think>')[-1] }}<|end|>{% endfor %}<|assistant|>";

function modelWithSunset(template = TEMPLATE) {
  const { files } = tinyModel();
  const [tokenizer, settings] = ["tokenizer.json", "tokenizer_config.json"].map((name) => JSON.parse(files[name]));
  const [first] = tokenizer.added_tokens.filter(({ content }) => content === "<ask>");
  const renamed = JSON.stringify(tokenizer).replaceAll(JSON.stringify(first.content), '"sunset"');
  const { "chat_template.jinja": _, ...rest } = files;
  return defineModel(
    {
      ...rest,
      "tokenizer.json": renamed,
      "tokenizer_config.json": JSON.stringify({ ...settings, chat_template: template }),
    },
    "test",
  );
}

const model = modelWithSunset();
const ids = (...pieces) => pieces.flatMap((piece) => model.tokenizer.encode(piece, false));

/** The real driver and sampler over a scripted policy. Each reply is the pieces that it is sampled in. */
async function play(replies, observations, max_tokens = 100, speaking = model) {
  const requests = [];
  const complete = async (request) => {
    const pieces = replies[requests.push(request) - 1];
    const token_ids = ids(...pieces);
    return { choices: [{ text: pieces.join(""), token_ids, logprobs: { token_logprobs: token_ids.map(() => -1) } }] };
  };
  const environment = {
    prompt: () => [{ role: "user", content: "Q" }],
    start: () => ({ step: () => observations.shift() }),
  };
  const context = { environment, sampler: new PolicySampler(speaking, { complete }), scenario: { max_tokens } };
  const [played] = await runEpisodes(context, [{}], { n: 1, seed: 0 }, new AbortController(), new Stopwatch());
  return { ...played, requests };
}

test("sampled ids are kept where their text would encode otherwise, and the reply is masked", async () => {
  assert.equal(ids("sunset").length, 1);
  const { transcript, requests } = await play([["sun", "set"], ["!"]], [{ role: "inline", text: "ok" }]);
  assert.deepEqual(transcript.tokenIds, ids("sun", "set", "ok", "!"));
  assert.deepEqual(transcript.mask, [1, 1, 1, 1, 1, 1, 0, 0, 1]);
  assert.deepEqual(requests[1].prompt[0], [...requests[0].prompt[0], ...ids("sun", "set", "ok")]);
});

test("a template that drops earlier reasoning does not get to, since ids are only ever extended", async () => {
  for (const ending of [[], ["<|end|>"]]) {
    const { requests, completion } = await play(
      [["<think>a</think>b", ...ending], ["c"]],
      [{ role: "user", text: "more" }],
    );
    assert.deepEqual(
      requests[1].prompt[0],
      ids("<|user|>Q<|end|><|assistant|><think>a</think>b<|end|><|user|>more<|end|><|assistant|>"),
    );
    assert.doesNotMatch(completion, /more/);
  }
});

test("the reward knows of a block that the template opens, in every turn", async () => {
  const opening = modelWithSunset(`${TEMPLATE}<think>\n`);
  const replyOf = async (...texts) => {
    const observations = texts.slice(1).map(() => ({ role: "user", text: "more" }));
    const replies = texts.map((text) => [text]);
    const { completion, prompt } = itemOf(await play(replies, observations, 100, opening), {});
    return readCompletion(completion, prompt).reply;
  };
  assert.equal(await replyOf("draft"), "");
  assert.equal(await replyOf("draft</think>a", "draft"), "a");
  assert.equal(await replyOf("draft", "draft</think>b"), "b");
});

test("each turn may take what remains of the total, and an observation that does not fit ends the episode", async () => {
  const observations = ["12", "345678"].map((text) => ({ role: "inline", text }));
  const { requests, truncated, transcript } = await play([["abc"], ["d"]], observations, 10);
  assert.deepEqual(
    [requests.map(({ max_tokens_each }) => max_tokens_each), truncated, transcript.length],
    [[[10], [5]], true, 6],
  );
});
