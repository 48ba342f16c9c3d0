/** Models for the checks and benchmarks that are too large to keep in the project. */

import { execFileSync } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { byteTokenizerFiles } from "../shared/model/byte-tokenizer.js";
import { requireNative, weightShapes } from "../shared/model/config.js";
import { defineModel, type Model } from "../shared/model/definition.js";
import { INDEX_FILE, openModel, writeModel } from "../shared/model/storage/folder.js";
import { encodeSafetensors } from "../shared/model/storage/safetensors.js";
import { readWeights } from "../shared/model/storage/stored-tensor.js";
import { sizeOf, type Tensor } from "../shared/model/tensor.js";
import { Random } from "../shared/util/random.js";
import { jsonFile } from "../shared/util/text-file.js";
import { CACHE } from "./programs.js";
import { askPeer, pythonWith } from "./python.js";

const MAIN = fileURLToPath(new URL("../cli/main.js", import.meta.url));

export const SMOLLM2 = "HuggingFaceTB/SmolLM2-135M-Instruct";
export const SMOLLM2_360M = "HuggingFaceTB/SmolLM2-360M-Instruct";

/** The model's folder in the hub cache, downloaded if need be. */
export function smolLm2(name = SMOLLM2): string {
  return execFileSync(process.execPath, [MAIN, "download", name], { encoding: "utf8", stdio: "pipe" }).trim();
}

/** The same weights in float32, for llama.cpp. */
export function smolLm2Gguf(): string {
  return ggufOf(SMOLLM2, "float32");
}

/** `chat` has 8-bit weights and the tokenizer, as llama.cpp's server is usually run. */
export function ggufOf(name: string, kind: "float32" | "chat"): string {
  const path = join(CACHE, "models", `${basename(name)}-${kind}.gguf`);
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.partial`;
  askPeer(pythonWith("peft"), "write_gguf.py", { folder: smolLm2(name), out: draft, for_chat: kind === "chat" });
  renameSync(draft, path);
  return path;
}

/** Writes a model of this `config.json` with random weights and the byte-level tokenizer, in shards of about `shardBytes`. */
export function writeRandomModel(folder: string, config: object, shardBytes: number): void {
  const files = { ...byteTokenizerFiles(4096), "config.json": jsonFile(config) };
  const random = new Random("weights");
  // A prime length, so that no two rows are alike.
  const noise = new Float32Array(1_000_003).map(() => 0.02 * random.normal());
  const shards: [string, number[]][][] = [];
  let room = 0;
  for (const entry of weightShapes(defineModel(files, folder).config)) {
    if (room <= 0) {
      shards.push([]);
      room = shardBytes;
    }
    shards[shards.length - 1].push(entry);
    room -= 4 * sizeOf(entry[1]);
  }
  const tensorOf = (name: string, shape: number[]): Tensor => {
    const data = new Float32Array(sizeOf(shape));
    if (name.includes("norm")) return { shape, data: data.fill(1) };
    for (let at = 0, from = random.integer(0, 999_999); at < data.length; at += noise.length - from, from = 0)
      data.set(noise.subarray(from, from + data.length - at), at);
    return { shape, data };
  };
  mkdirSync(folder, { recursive: true });
  const nameOf = (index: number): string => `model-${index + 1}-of-${shards.length}.safetensors`;
  for (const [index, shard] of shards.entries()) {
    const tensors = new Map(shard.map(([name, shape]) => [name, tensorOf(name, shape)]));
    for (const piece of encodeSafetensors({ tensors, metadata: { format: "pt" } }))
      appendFileSync(join(folder, nameOf(index)), piece);
  }
  const weight_map = Object.fromEntries(shards.flatMap((shard, index) => shard.map(([name]) => [name, nameOf(index)])));
  for (const [name, text] of Object.entries({ ...files, [INDEX_FILE]: jsonFile({ metadata: {}, weight_map }) }))
    writeFileSync(join(folder, name), text);
}

/**
 * Writes a model that computes what the given one does, with heads of twice the width, as vLLM's CPU kernels need.
 * Squaring the rotary base keeps each half's first frequencies, and the new dimensions are zero.
 */
export async function writeWithWideHeads(source: string, folder: string): Promise<void> {
  const { files, config, weights } = await readModel(source);
  const { headSize, hiddenSize } = config;
  const widened = (at: number): number => Math.floor(at / (headSize / 2)) * headSize + (at % (headSize / 2));
  for (const [name, { shape, data }] of weights) {
    const [, kind] = /\.([qkvo])_proj\./.exec(name) ?? [];
    if (!kind) continue;
    const wide = new Float32Array(2 * data.length);
    for (const [index, value] of data.entries()) {
      const row = Math.floor(index / shape[1]);
      const column = index % shape[1];
      const at = kind === "o" ? row * 2 * shape[1] + widened(column) : widened(row) * hiddenSize + column;
      wide[at] = kind === "q" ? Math.SQRT2 * value : value;
    }
    weights.set(name, { shape: kind === "o" ? [shape[0], 2 * shape[1]] : [2 * shape[0], shape[1]], data: wide });
  }
  const json = JSON.parse(files["config.json"]) as { rope_theta: number };
  const text = jsonFile({ ...json, head_dim: 2 * headSize, rope_theta: json.rope_theta ** 2 });
  await writeModel(folder, { files: { ...files, "config.json": text }, weights });
}

/** With every weight in memory. */
export async function readModel(folder: string): Promise<Model> {
  const model = await openModel(folder);
  requireNative(model.config);
  return { ...model, weights: readWeights(model.weights) };
}
