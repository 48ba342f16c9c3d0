import {
  type CellRequest,
  type CellResult,
  createKernelRoute,
  deleteKernelRoute,
  executeRoute,
  type KernelInfo,
  type KernelRequest,
  listKernelsRoute,
  type ProbeRequest,
  probeRoute,
  type Variables,
} from "../contracts/kernels.js";
import {
  type BatchResult,
  type CasesRequest,
  type Isolation,
  isolationRoute,
  type RunRequest,
  type RunResult,
  runBatchRoute,
  runCasesRoute,
  runRoute,
} from "../contracts/sandbox.js";
import { Lru } from "../util/lru.js";
import { type CallOptions, type ClientOptions, ServiceClient } from "./http.js";

const MAX_KNOWN_KERNELS = 100_000;

/** A failure of the code is a result. A failure of the sandbox is thrown. */
export class SandboxClient extends ServiceClient {
  /** By kernel, the replica that holds it. */
  private readonly holders = new Lru<string, string>(MAX_KNOWN_KERNELS);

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

  /** Results for the first inputs, and for at least one. */
  async runCases(body: CasesRequest, options?: CallOptions): Promise<RunResult[]> {
    return (await this.call(runCasesRoute, { body }, options)).results;
  }

  isolation(options?: CallOptions): Promise<Isolation> {
    return this.call(isolationRoute, {}, options);
  }

  async createKernel(body: KernelRequest = {}, options?: CallOptions): Promise<KernelInfo> {
    let holder = "";
    const onAnswer = (replica: string): void => {
      holder = replica;
    };
    const info = await this.call(createKernelRoute, { body, repeatable: false, onAnswer }, options);
    this.holders.obtain(info.id, () => holder);
    return info;
  }

  async execute(id: string, body: CellRequest, options?: CallOptions): Promise<CellResult> {
    return this.call(executeRoute, { ...(await this.addressOf(id, options)), body }, options);
  }

  async probe(id: string, body: ProbeRequest = {}, options?: CallOptions): Promise<Variables> {
    return (await this.call(probeRoute, { ...(await this.addressOf(id, options)), body }, options)).variables;
  }

  async deleteKernel(id: string, options?: CallOptions): Promise<KernelInfo> {
    return this.call(deleteKernelRoute, await this.addressOf(id, options), options).finally(() =>
      this.holders.delete(id),
    );
  }

  /** A kernel that another client made is looked for on every replica. */
  private async addressOf(
    id: string,
    options?: CallOptions,
  ): Promise<{ params: { id: string }; replica?: string; repeatable: false }> {
    const candidates = this.holders.find(id) ? [] : await this.replicas.all();
    const search = async (replica: string): Promise<void> => {
      const { kernels } = await this.call(listKernelsRoute, { replica }, options);
      if (kernels.some((kernel) => kernel.id === id)) this.holders.obtain(id, () => replica);
    };
    if (candidates.length > 1) await Promise.allSettled(candidates.map(search));
    return { params: { id }, replica: this.holders.find(id), repeatable: false };
  }
}
