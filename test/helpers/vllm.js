import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readLayerByLayer } from "../../dist/shared/model/inference/layer-by-layer.js";
import { openModel } from "../../dist/shared/model/storage/folder.js";
import { openAdapter } from "../../dist/shared/model/storage/peft.js";
import { readTensor } from "../../dist/shared/model/storage/stored-tensor.js";
import { mockServer } from "./http.js";
import { ROOT } from "./processes.js";

/**
 * A scripted vLLM that ends every completion at once, and keeps adapters as the real one does. It scores prompts with
 * the real weights of `model`, and an adapter that it applies shifts those scores. Its `setup` may be changed as it runs.
 */
export async function mockVllm(t, given = {}) {
  const setup = { model: join(ROOT, "models/starter"), maxRank: 64, ignored: [], isProcessed: true, ...given };
  const adapters = new Set();
  const effective = new Set();
  const scores = new Map();

  function load({ lora_name, lora_path }, response) {
    if (server.isBusy) return response.json(503, "busy");
    if (!existsSync(join(lora_path, "adapter_model.safetensors"))) return response.json(404, "no such folder");
    const { r } = JSON.parse(readFileSync(join(lora_path, "adapter_config.json")));
    if (r > setup.maxRank) return response.json(500, { error: { message: "the rank is greater than max_lora_rank" } });
    const isApplied = (name) => name.includes("lora_B") && !setup.ignored.some((module) => name.includes(module));
    const isStrong = (tensor) => readTensor(tensor).data.some((value) => Math.abs(value) > 1);
    if ([...openAdapter(lora_path)].some(([name, tensor]) => isApplied(name) && isStrong(tensor)))
      effective.add(lora_name);
    adapters.add(lora_name);
    return response.json(200, "done");
  }

  async function promptLogprobs({ prompt, model }) {
    const key = `${setup.model} ${prompt}`;
    if (!scores.has(key)) {
      const { config, weights } = await openModel(setup.model);
      scores.set(key, (await readLayerByLayer(config, weights, prompt, { threads: 1 })).logprobs);
    }
    const entry = (id, at) => ({ [id]: { logprob: scores.get(key)[at] - Number(effective.has(model)), rank: 1 } });
    return [null, ...prompt.slice(1).map(entry)];
  }

  const server = await mockServer(t, async (request, response) => {
    const body = JSON.parse(request.body || "{}");
    if (request.url === "/v1/models")
      return response.json(200, { data: [{ id: "base", max_model_len: setup.maxLength }] });
    if (request.url === "/v1/unload_lora_adapter") return response.json(200, adapters.delete(body.lora_name));
    if (request.url === "/v1/load_lora_adapter") return load(body, response);
    if (request.url !== "/v1/completions" || (body.model !== "base" && !adapters.has(body.model)))
      return response.json(404, { error: { message: "no such model" } });
    const choice = {
      token_ids: [257],
      finish_reason: "stop",
      logprobs: { token_logprobs: [body.allowed_token_ids && setup.isProcessed ? 0 : -1], top_logprobs: [{}] },
      prompt_logprobs: body.prompt_logprobs === undefined ? undefined : await promptLogprobs(body),
    };
    response.json(200, {
      choices: Array.from({ length: body.n ?? 1 }, (_, index) => ({ ...choice, index })),
      usage: {},
    });
  });
  return Object.assign(server, { adapters, setup });
}
