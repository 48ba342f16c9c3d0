import { type CompletionReply, type CompletionRequest, completionsRoute } from "../contracts/policy.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

export class PolicyClient extends ServiceClient {
  constructor(options: ClientOptions = {}) {
    super("policy", options);
  }

  complete(body: CompletionRequest, options?: CallOptions): Promise<CompletionReply> {
    return this.call(completionsRoute, { body }, options);
  }
}
