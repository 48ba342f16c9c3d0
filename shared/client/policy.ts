import type { z } from "zod";
import { type ChatReply, type ChatRequest, chatRoute } from "../contracts/chat.js";
import { checkEngineRoute, type EngineCheck, type EngineCheckRequest } from "../contracts/checks.js";
import { type CompletionReply, type CompletionRequest, completionsRoute } from "../contracts/policy.js";
import {
  type DetokenizeRequest,
  detokenizeRoute,
  type ModelFilesRequest,
  modelFilesRoute,
  type TokenizeRequest,
  tokenizeRoute,
} from "../contracts/tokenize.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

type Whole = { stream?: false | null };

/** Requests with one `cache_salt` go to one replica, where their prefixes are. Replies come whole. To stream, use OpenAI's client or the WebSocket. */
export class PolicyClient extends ServiceClient {
  constructor(options: ClientOptions = {}) {
    super("policy", options);
  }

  complete(body: CompletionRequest & Whole, options?: CallOptions): Promise<CompletionReply> {
    return this.call(completionsRoute, { body, affinity: body.cache_salt }, options);
  }

  chat(body: ChatRequest & Whole, options?: CallOptions): Promise<ChatReply> {
    return this.call(chatRoute, { body, affinity: body.cache_salt }, options);
  }

  tokenize(body: TokenizeRequest, options?: CallOptions): Promise<z.output<typeof tokenizeRoute.reply>> {
    return this.call(tokenizeRoute, { body }, options);
  }

  modelFiles(body: ModelFilesRequest, options?: CallOptions): Promise<z.output<typeof modelFilesRoute.reply>> {
    return this.call(modelFilesRoute, { body }, options);
  }

  async detokenize(body: DetokenizeRequest, options?: CallOptions): Promise<string> {
    return (await this.call(detokenizeRoute, { body }, options)).prompt;
  }

  /** Tests the engine behind the service. */
  check(body: EngineCheckRequest = {}, options?: CallOptions): Promise<EngineCheck> {
    return this.call(checkEngineRoute, { body }, options);
  }
}
