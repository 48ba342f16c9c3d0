import assert from "node:assert/strict";
import { readdirSync, readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { readModel, writeRandomModel } from "../../../dist/peers/models.js";
import { weightShapes } from "../../../dist/shared/model/config.js";
import { defineModel } from "../../../dist/shared/model/definition.js";
import { openModel, writeModel } from "../../../dist/shared/model/storage/folder.js";
import { writeAdapter } from "../../../dist/shared/model/storage/peft.js";
import { openSafetensors } from "../../../dist/shared/model/storage/safetensors.js";
import { readTensor } from "../../../dist/shared/model/storage/stored-tensor.js";
import { sum } from "../../../dist/shared/util/statistics.js";
import { fc, tinyModel } from "../../helpers/data.js";
import { ROOT, rewardloop, scratch } from "../../helpers/processes.js";

const model = tinyModel();

function fileOf(dtype, shape, data) {
  const header = Buffer.from(JSON.stringify({ x: { dtype, shape, data_offsets: [0, data.byteLength] } }));
  const path = join(scratch(), "x.safetensors");
  writeFileSync(
    path,
    Buffer.concat([Buffer.from(BigUint64Array.of(BigInt(header.length)).buffer), header, Buffer.from(data.buffer)]),
  );
  return path;
}

test("float16 and bfloat16 widen exactly, across the pieces in which a tensor is read", () => {
  const cases = {
    F16: [
      [0x3c00, 1],
      [0xc100, -2.5],
      [0x7bff, 65504],
      [0x0001, 2 ** -24],
      [0x0400, 2 ** -14],
      [0x8000, -0],
      [0xfc00, -Infinity],
      [0x7e00, NaN],
    ],
    BF16: [
      [0x3f80, 1],
      [0xc020, -2.5],
      [0x0001, 2 ** -133],
      [0x8000, -0],
      [0x7f80, Infinity],
      [0x7fc0, NaN],
    ],
  };
  for (const [dtype, pairs] of Object.entries(cases)) {
    const shape = [1100, 1001];
    const bits = new Uint16Array(1100 * 1001).map((_, index) => pairs[index % pairs.length][0]);
    const { data } = readTensor(openSafetensors(fileOf(dtype, shape, bits)).tensors.get("x"));
    assert.ok(
      data.every((value, index) => Object.is(value, pairs[index % pairs.length][1])),
      dtype,
    );
  }
});

test("a sharded model opens, and a missing shard or one outside the folder is named", async () => {
  const folder = scratch();
  writeRandomModel(folder, { ...JSON.parse(model.files["config.json"]), model_type: "qwen2" }, 8000);
  const shards = readdirSync(folder).filter((name) => name.endsWith(".safetensors"));
  const { config, weights } = await openModel(folder);
  assert.deepEqual([...weights.keys()], [...weightShapes(config).keys()]);
  assert.ok(shards.length > 2 && weights.has("model.layers.1.self_attn.k_proj.bias"));
  rmSync(join(folder, shards[1]));
  await assert.rejects(openModel(folder), { message: new RegExp(`has no ${shards[1]}`) });
  writeFileSync(join(folder, "model.safetensors.index.json"), JSON.stringify({ weight_map: { x: "../other" } }));
  await assert.rejects(openModel(folder), { message: /a file in the same folder/ });
});

test("a model that was read from bfloat16 is saved under a config that says float32", async () => {
  const folder = scratch();
  const config = JSON.stringify({ ...JSON.parse(model.files["config.json"]), torch_dtype: "bfloat16" });
  await writeModel(folder, { ...model, files: { ...model.files, "config.json": config } });
  assert.equal(JSON.parse(readFileSync(join(folder, "config.json"))).torch_dtype, "float32");
});

test("the tokenizer round-trips any text, and keeps each tag as one plain token", () => {
  const { tokenizer } = model;
  fc.assert(
    fc.property(
      fc.string({ unit: "grapheme" }),
      (text) => tokenizer.decode(tokenizer.encode(text, true), false) === text,
    ),
  );
  const tags = ["think", "answer", "python", "observation", "code", "output", "pick", "ask", "reflect", "score"];
  for (const tag of [...tags.flatMap((name) => [`<${name}>`, `</${name}>`]), "<step>"]) {
    const ids = tokenizer.encode(tag, true);
    assert.deepEqual([ids.length, tokenizer.decode(ids, true)], [1, tag]);
  }
  assert.equal(
    tokenizer.decode(tokenizer.encodeChat([{ role: "user", content: "hi" }]), false),
    "<|user|>hi<|end|><|assistant|>",
  );
});

test("the starter is small, has 4,096 positions, and uses the tokenizer that its recipe makes", async () => {
  const folder = join(ROOT, "models/starter");
  const starter = await readModel(folder);
  assert.ok(sum(readdirSync(folder).map((name) => statSync(join(folder, name)).size)) <= 6e6);
  assert.equal(starter.config.maxPositions, 4096);
  assert.equal(starter.files["tokenizer.json"], model.files["tokenizer.json"]);
});

test("a model folder round-trips, and each kind of damage is named", async () => {
  const editConfig = (changes) => (folder) =>
    writeFileSync(
      join(folder, "config.json"),
      JSON.stringify({ ...JSON.parse(readFileSync(join(folder, "config.json"))), ...changes }),
    );
  const damages = [
    [(folder) => rmSync(join(folder, "tokenizer.json")), /has no tokenizer\.json/],
    [(folder) => truncateSync(join(folder, "model.safetensors"), 9000), /model\.safetensors is cut short/],
    [
      (folder) => writeFileSync(join(folder, "model.safetensors"), "version https://git-lfs.github.com/spec/v1"),
      /not a safetensors file/,
    ],
    [(folder) => writeFileSync(join(folder, "config.json"), "{"), /config\.json is not valid JSON/],
    [(folder) => writeFileSync(join(folder, "tokenizer.json"), "{}"), /tokenizer\.json cannot be used/],
    [
      editConfig({ model_type: "gpt2", architectures: ["GPT2LMHeadModel"] }),
      /GPT2LMHeadModel of model_type "gpt2" is not supported/,
    ],
    [editConfig({ architectures: ["LlamaForSequenceClassification"] }), /LlamaForSequenceClassification/],
    [editConfig({ quantization_config: { bits: 4 } }), /quantized weights are not supported/],
    [editConfig({ model_type: "gemma3_text", final_logit_softcapping: 30 }), /soft-capping is not supported/],
    [editConfig({ model_type: "gemma3_text", use_bidirectional_attention: true }), /only causal attention/],
    [editConfig({ use_sliding_window: true }), /sliding-window/],
    [editConfig({ rope_scaling: { rope_type: "llama3" } }), /rope_scaling.factor is missing/],
    [
      (folder) => renameSync(join(folder, "model.safetensors"), join(folder, "pytorch_model.bin")),
      /pytorch_model.bin cannot be read/,
    ],
    [editConfig({ rope_scaling: { rope_type: "yarn" } }), /"yarn" is not supported/],
    [editConfig({ attention_bias: true }), /q_proj.bias is missing/],
    [
      editConfig({ intermediate_size: 25 }),
      /gate_proj\.weight has shape \[24,16\], but config\.json calls for \[25,16\]/,
    ],
    [editConfig({ tie_word_embeddings: false }), /lm_head\.weight is missing/],
  ];
  for (const [damage, message] of damages) {
    const folder = scratch();
    await writeModel(folder, model);
    assert.deepEqual((await readModel(folder)).weights, model.weights);
    damage(folder);
    await assert.rejects(readModel(folder), { name: "RewardloopError", message });
  }
});

function tokenizerWith(files) {
  const texts = Object.entries(files).map(([name, json]) => [name, JSON.stringify(json)]);
  return defineModel({ ...model.files, ...Object.fromEntries(texts) }, "test").tokenizer;
}

test("a template strips only the characters that it names, and sees every named special token", () => {
  const render = (chat_template, settings) =>
    tokenizerWith({ "tokenizer_config.json": { chat_template, ...settings } }).renderChat([], {
      variables: { text: "\n\n  a😀 \n" },
    });
  const cases = [
    ["text.lstrip('\\n')", "  a😀 \n"],
    ["text.rstrip('\\n')", "\n\n  a😀 "],
    ["text.strip('\\n').rstrip(' 😀')", "  a"],
    ["text.strip('\\n a😀') + text.lstrip('\\n a😀') + text.rstrip('\\n a😀')", ""],
    ["text.strip() + text.strip(none) + text | trim", "a😀a😀a😀"],
    ["text.strip('')", "\n\n  a😀 \n"],
    ["text | trim('\\n')", "  a😀 "],
    ["{'key': text.split('a')[0].lstrip('\\n')}.key", "  "],
  ];
  for (const [expression, expected] of cases) assert.equal(render(`{{ ${expression} }}`), expected, expression);
  const settings = {
    pad_token: "P",
    unk_token: { content: "U" },
    sep_token: null,
    additional_special_tokens: ["A"],
    extra_special_tokens: { image_token: "I" },
  };
  const names = "{{ pad_token + unk_token + additional_special_tokens[0] + image_token }}";
  assert.equal(render(`${names}{% if sep_token is defined %}S{% endif %}`, settings), "PUAI");
});

test("a token's bytes come from its spelling, in a byte-level vocabulary and in one that falls back to bytes", () => {
  for (let byte = 0; byte < 256; byte++) assert.deepEqual([...model.tokenizer.bytes(byte)], [byte]);
  const pieces = tokenizerWith({
    "tokenizer.json": {
      ...JSON.parse(model.files["tokenizer.json"]),
      model: { type: "BPE", vocab: { "<0xE2>": 0, "▁é": 1 }, merges: [], byte_fallback: true },
      decoder: { type: "Sequence", decoders: [{ type: "ByteFallback" }, { type: "Fuse" }] },
    },
  });
  assert.deepEqual([pieces.bytes(0), pieces.bytes(1)], [Buffer.of(0xe2), Buffer.from(" é")]);
});

test("an adapter may hold a config.json, and its tokenizer files replace its base's", async () => {
  const settings = (chat_template) => JSON.stringify({ eos_token: "<|pad|>", chat_template });
  const merge = async (ofBase, ofAdapter, ...flags) => {
    const [base, adapter, out] = [scratch(), scratch(), scratch()];
    await writeModel(base, { ...model, files: { ...model.files, ...ofBase } });
    await writeAdapter(adapter, base, { rank: 1, alpha: 1, target_modules: [] }, new Map());
    for (const [name, text] of Object.entries({ "config.json": model.files["config.json"], ...ofAdapter }))
      writeFileSync(join(adapter, name), text);
    const { code, stderr } = await rewardloop(["merge", adapter, "--out", out, ...flags]);
    if (code !== 0) return stderr;
    const { tokenizer } = await openModel(out);
    return `${tokenizer.renderChat([])} ${tokenizer.spelling(tokenizer.endTokenIds[0])}`;
  };
  const [inFile, inSettings] = [{ "chat_template.jinja": "base" }, { "tokenizer_config.json": settings("base") }];
  assert.equal(await merge(inFile, { "chat_template.jinja": "own" }), "own <|end|>");
  assert.equal(await merge(inFile, { "tokenizer_config.json": settings("own") }), "own <|pad|>");
  assert.equal(await merge(inSettings, { "tokenizer_config.json": '{"eos_token": "<|tool|>"}' }), "base <|tool|>");
  assert.match(await merge({}, {}, "--base", "./nope"), /"\.\/nope" .* does not exist; correct --base/);
});
