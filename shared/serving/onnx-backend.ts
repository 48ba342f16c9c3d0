import { requireNative } from "../model/config.js";
import type { Engine } from "../model/engine.js";
import type { StoredModel } from "../model/storage/folder.js";
import { WorkerClient } from "../worker/client.js";
import type { Backend } from "./backend.js";
import { OWN_MODEL } from "./engine-protocol.js";
import type { EngineWorkerApi, EngineWorkerSetup } from "./engine-worker.js";
import type { ModelServiceSettings } from "./settings.js";

/** The ONNX engine, on a thread of its own. `onLoss` hears when that thread dies, and its versions with it. */
export function onnxBackend(
  models: ReadonlyMap<string, StoredModel>,
  { threads, device, quantization, cache_mb, enable_lora }: ModelServiceSettings,
  stats: Float64Array,
  onLoss: () => void,
): Backend {
  for (const { config } of models.values()) requireNative(config);
  const own = [...models].map(([name, { files, weights }]) => [
    name,
    { files, weights, takesAdapters: enable_lora && name === OWN_MODEL },
  ]);
  const workerData: EngineWorkerSetup = {
    own: Object.fromEntries(own),
    runtime: { threads, device },
    quantization,
    cacheBytes: cache_mb * 2 ** 20,
    stats,
  };
  const worker = new WorkerClient<EngineWorkerApi>(new URL("./engine-worker.js", import.meta.url), {
    workerData,
    concurrent: true,
    onExit: onLoss,
  });
  return {
    get load() {
      return worker.load;
    },
    warmUp: () => worker.call("warmUp", null),
    add: (version, path, base) => worker.call("load", { version, path, base }),
    remove: (version) => void worker.call("unload", version).catch(() => {}),
    engine: (version): Engine => ({
      generate: (prompts, sampling, signal, onTokens) =>
        worker.call("generate", { version, prompts, sampling, streams: onTokens !== undefined }, signal, onTokens),
      score: (sequences, temperature, signal) => worker.call("score", { version, sequences, temperature }, signal),
      read: (readings, options, signal) => worker.call("read", { version, readings, options }, signal),
    }),
    close: () => worker.close(),
  };
}
