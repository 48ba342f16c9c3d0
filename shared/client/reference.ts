import { checkEngineRoute, type EngineCheck, type EngineCheckRequest } from "../contracts/checks.js";
import { type LogprobsRequest, logprobsRoute, type ReadoutsRequest, readoutsRoute } from "../contracts/reference.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

export class ReferenceClient extends ServiceClient {
  constructor(options: ClientOptions = {}) {
    super("reference", options);
  }

  /** For each sequence, one logprob for every token from its `start` on. */
  async logprobs(body: LogprobsRequest, options?: CallOptions): Promise<number[][]> {
    const { results } = await this.call(logprobsRoute, { body }, options);
    return results.map((result) => result.logprobs);
  }

  async readouts(
    body: ReadoutsRequest,
    options?: CallOptions,
  ): Promise<{ logprobs: number[][]; hidden?: number[][] }[]> {
    return (await this.call(readoutsRoute, { body }, options)).results;
  }

  /** Tests the engine behind the service. */
  check(body: EngineCheckRequest = {}, options?: CallOptions): Promise<EngineCheck> {
    return this.call(checkEngineRoute, { body }, options);
  }
}
