import { existsSync } from "node:fs";
import { join } from "node:path";
import { mockServer } from "./http.js";

/** A scripted vLLM that ends every completion at once, and keeps adapters as the real one does. */
export async function mockVllm(t) {
  const adapters = new Set();
  const server = await mockServer(t, (request, response) => {
    const body = JSON.parse(request.body || "{}");
    if (request.url === "/v1/models") return response.json(200, { data: [{ id: "base" }] });
    if (request.url === "/v1/unload_lora_adapter") return response.json(200, adapters.delete(body.lora_name));
    if (request.url === "/v1/load_lora_adapter") {
      if (server.isBusy) return response.json(503, "busy");
      const isReadable = ["adapter_config.json", "adapter_model.safetensors"].every((name) =>
        existsSync(join(body.lora_path, name)),
      );
      return response.json(isReadable && adapters.add(body.lora_name) ? 200 : 404, "done");
    }
    if (body.model !== "base" && !adapters.has(body.model))
      return response.json(404, { error: { message: "no such model" } });
    const choice = {
      token_ids: [257],
      finish_reason: "stop",
      logprobs: { token_logprobs: [body.allowed_token_ids ? 0 : -1], top_logprobs: [{}] },
      prompt_logprobs: body.prompt.map((id, at) => (at === 0 ? null : { [id]: { logprob: -1, rank: 1 } })),
    };
    response.json(200, {
      choices: Array.from({ length: body.n ?? 1 }, (_, index) => ({ ...choice, index })),
      usage: {},
    });
  });
  return Object.assign(server, { adapters });
}
