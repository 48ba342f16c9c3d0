/** The parts of vLLM's HTTP API that the engine uses. */
import { z } from "zod";
import { type CallOptions, type ClientOptions, ServiceClient } from "../../client/http.js";
import { defineRoute } from "../../contracts/route.js";
import { RewardloopError } from "../../util/errors.js";

const body = z.record(z.string(), z.unknown());
const post = <Reply extends z.ZodType>(path: string, reply: Reply, contentType?: string) =>
  defineRoute({ method: "POST", path, summary: "", body, reply, contentType });

const choiceSchema = z.object({
  index: z.int(),
  token_ids: z.array(z.int()),
  finish_reason: z.string().nullable(),
  stop_reason: z.union([z.string(), z.int()]).nullish(),
  logprobs: z.object({ token_logprobs: z.array(z.number()), top_logprobs: z.array(z.record(z.string(), z.number())) }),
  prompt_logprobs: z.array(z.record(z.string(), z.object({ logprob: z.number(), rank: z.int() })).nullable()).nullish(),
});
export type VllmChoice = z.output<typeof choiceSchema>;

const completionsRoute = post(
  "/v1/completions",
  z.object({
    choices: z.array(choiceSchema).min(1),
    usage: z.object({ prompt_tokens_details: z.object({ cached_tokens: z.int().nullish() }).nullish() }),
  }),
);
const poolingRoute = post("/pooling", z.object({ data: z.tuple([z.object({ data: z.string() })]) }));
const logits = z.array(z.number());
const classifyRoute = post(
  "/pooling",
  z.object({ data: z.tuple([z.object({ data: z.union([logits, z.array(logits)]) })]) }),
);
const detokenizeRoute = post("/detokenize", z.object({ prompt: z.string() }));
const modelsRoute = defineRoute({
  method: "GET",
  path: "/v1/models",
  summary: "",
  reply: z.object({ data: z.array(z.object({ id: z.string(), max_model_len: z.int().nullish() })).min(1) }),
});

export class VllmClient extends ServiceClient {
  /** The services' own key is never sent. */
  constructor({ url, apiKey = "", ...options }: ClientOptions & { url: string }) {
    super("vLLM server", { ...options, apiKey, url: url.replace(/\/v1\/?$/, "") });
  }

  /** Its base model, which it lists before any adapter. */
  async baseModel(options?: CallOptions): Promise<z.output<typeof modelsRoute.reply>["data"][number]> {
    return (await this.checkedCall(modelsRoute, {}, options)).data[0];
  }

  /** Every setting is sent, since the server's defaults may come from the model's generation config. */
  async complete(
    fields: Record<string, unknown>,
    options?: CallOptions,
  ): Promise<z.output<typeof completionsRoute.reply>> {
    const neutral = { temperature: 1, top_p: 1, top_k: 0, min_p: 0, repetition_penalty: 1, max_tokens: 1, logprobs: 0 };
    const asIds = { return_token_ids: true, return_tokens_as_token_ids: true };
    return await this.checkedCall(completionsRoute, { body: { ...neutral, ...asIds, ...fields } }, options);
  }

  /** Of each token but the first. */
  async promptLogprobs(model: string, prompt: readonly number[], options?: CallOptions): Promise<number[]> {
    const [{ prompt_logprobs }] = (await this.complete({ model, prompt, prompt_logprobs: 0 }, options)).choices;
    return prompt.slice(1).map((tokenId, index) => {
      const entry = prompt_logprobs?.[index + 1]?.[tokenId];
      if (!entry) throw new RewardloopError("invalid_reply", "vLLM left out a prompt token's logprob", 502);
      return entry.logprob;
    });
  }

  async detokenize(model: string, tokens: readonly number[]): Promise<string> {
    return (await this.checkedCall(detokenizeRoute, { body: { model, tokens } })).prompt;
  }

  /** The last layer's state at every token, row after row. */
  async hiddenStates(model: string, input: readonly number[], options?: CallOptions): Promise<Float32Array> {
    const fields = {
      model,
      input,
      task: "token_embed",
      use_activation: false,
      encoding_format: "base64",
      embed_dtype: "float32",
      endianness: "little",
    };
    const [{ data }] = (await this.checkedCall(poolingRoute, { body: fields }, options)).data;
    return new Float32Array(Uint8Array.from(Buffer.from(data, "base64")).buffer);
  }

  /** A reward model's logits: one row for `classify`, and for `token_classify` one for each token that it pools. */
  async classify(
    model: string,
    input: readonly number[],
    task: "classify" | "token_classify",
    options?: CallOptions,
  ): Promise<number[][]> {
    const body = { model, input, task, use_activation: false };
    const [{ data }] = (await this.checkedCall(classifyRoute, { body }, options)).data;
    return Array.isArray(data[0]) ? (data as number[][]) : [data as number[]];
  }

  async adapter(action: "load" | "unload", fields: { lora_name: string; lora_path?: string }): Promise<void> {
    await this.call(post(`/v1/${action}_lora_adapter`, z.unknown(), "text/plain"), { body: fields });
  }
}
