/** The thread that works out what vLLM should make of the probe text. Its memory is freed when it ends. */
import type { DecoderConfig } from "../../model/config.js";
import { readLayerByLayer } from "../../model/inference/layer-by-layer.js";
import type { WeightSources } from "../../model/storage/stored-tensor.js";
import { serveWorker } from "../../worker/serve.js";

const api = {
  read: (job: { config: DecoderConfig; weights: WeightSources; tokenIds: number[]; threads: number }) =>
    readLayerByLayer(job.config, job.weights, job.tokenIds, { threads: job.threads }),
};

export type ProbeWorkerApi = typeof api;

serveWorker(api);
