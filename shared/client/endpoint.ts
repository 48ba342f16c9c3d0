/** A client for any endpoint that speaks OpenAI's chat completions. */
import { z } from "zod";
import { defineRoute } from "../contracts/route.js";
import { completionText } from "../rows/messages.js";
import { RewardloopError } from "../util/errors.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

const modelsRoute = defineRoute({
  method: "GET",
  path: "/models",
  summary: "",
  reply: z.object({ data: z.array(z.object({ id: z.string() })) }),
});

const chatRoute = defineRoute({
  method: "POST",
  path: "/chat/completions",
  summary: "",
  body: z.record(z.string(), z.unknown()),
  reply: z.object({
    choices: z.array(z.looseObject({ message: z.looseObject({}), finish_reason: z.string().nullish() })).min(1),
    usage: z.object({ prompt_tokens: z.number().optional(), completion_tokens: z.number().optional() }).nullish(),
  }),
});

export interface EndpointReply {
  /** With any reasoning that was sent apart put back in a think block. */
  text: string;
  truncated: boolean;
  promptTokens: number;
  completionTokens: number;
  choice: Record<string, unknown>;
}

export class EndpointClient extends ServiceClient {
  /** `url` is the base that OpenAI's clients take; a bare host gets `/v1`. The services' own key is never sent. */
  constructor({ url, apiKey = "", ...options }: ClientOptions & { url: string }) {
    super("endpoint", { ...options, apiKey, url: new URL(url).pathname === "/" ? new URL("/v1", url).href : url });
  }

  /** `setting` is how the user would choose, if there are several. */
  async onlyModel(setting: string, options?: CallOptions): Promise<string> {
    const { data } = await this.checkedCall(modelsRoute, {}, options);
    if (data.length === 1) return data[0].id;
    throw new RewardloopError("usage", `${this.url} has ${data.length} models; name one with ${setting}`);
  }

  async chat(body: Record<string, unknown>, options?: CallOptions): Promise<EndpointReply> {
    const {
      choices: [choice],
      usage,
    } = await this.checkedCall(chatRoute, { body }, options);
    return {
      text: completionText([choice.message]) as string,
      truncated: choice.finish_reason === "length",
      promptTokens: usage?.prompt_tokens ?? 0,
      completionTokens: usage?.completion_tokens ?? 0,
      choice,
    };
  }
}
