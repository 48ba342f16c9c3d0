import {
  type CellRequest,
  type CellResult,
  createKernelRoute,
  deleteKernelRoute,
  executeRoute,
  type KernelInfo,
  type KernelRequest,
  type ProbeRequest,
  probeRoute,
  type Variables,
} from "../contracts/kernels.js";
import {
  type BatchResult,
  type Isolation,
  isolationRoute,
  type RunRequest,
  type RunResult,
  runBatchRoute,
  runRoute,
} from "../contracts/sandbox.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

/** A failure of the code is a result. A failure of the sandbox is thrown. */
export class SandboxClient extends ServiceClient {
  constructor(options: ClientOptions = {}) {
    super("sandbox", options);
  }

  run(body: RunRequest, options?: CallOptions): Promise<RunResult> {
    return this.call(runRoute, { body }, options);
  }

  /** One result for each run, in order. One that could not be run has `status: null`. */
  async runBatch(runs: RunRequest[], options?: CallOptions): Promise<BatchResult[]> {
    return (await this.call(runBatchRoute, { body: { runs } }, options)).results;
  }

  isolation(options?: CallOptions): Promise<Isolation> {
    return this.call(isolationRoute, {}, options);
  }

  createKernel(body: KernelRequest = {}, options?: CallOptions): Promise<KernelInfo> {
    return this.call(createKernelRoute, { body, repeatable: false }, options);
  }

  execute(id: string, body: CellRequest, options?: CallOptions): Promise<CellResult> {
    return this.call(executeRoute, { params: { id }, body, repeatable: false }, options);
  }

  async probe(id: string, body: ProbeRequest = {}, options?: CallOptions): Promise<Variables> {
    return (await this.call(probeRoute, { params: { id }, body, repeatable: false }, options)).variables;
  }

  deleteKernel(id: string, options?: CallOptions): Promise<KernelInfo> {
    return this.call(deleteKernelRoute, { params: { id }, repeatable: false }, options);
  }
}
