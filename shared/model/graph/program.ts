import "../../util/no-telemetry.js";
import { closeSync, openSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import ort from "onnxruntime-node";
import { messageOf, RewardloopError } from "../../util/errors.js";
import { withTemporaryFolder } from "../../util/temporary-folder.js";
import type { Tensor } from "../tensor.js";
import { type OnnxModel, toOnnx } from "./onnx.js";
import { input, type Value } from "./value.js";

export type Feeds = Readonly<Record<string, Tensor<Float32Array | Int32Array>>>;

export interface Runtime {
  threads: number;
  /** The CPU by default. */
  device?: "cpu" | "cuda";
  /** Whether each product keeps its own copy of a constant matrix, laid out for speed. True by default. */
  packsConstants?: boolean;
  /** Whether the memory of one run is kept for the next. True by default. */
  keepsMemory?: boolean;
}

function openSession(
  model: Uint8Array,
  { threads, device = "cpu", packsConstants = true, keepsMemory = true }: Runtime,
  folder = "",
): Promise<ort.InferenceSession> {
  return ort.InferenceSession.create(model, {
    executionProviders: [device],
    intraOpNumThreads: threads,
    // Shapes differ on nearly every run, so a memory plan for each would only pile up.
    enableMemPattern: false,
    enableCpuMemArena: keepsMemory,
    logSeverityLevel: 4,
    extra: {
      // It would undo what the backward pass computes again to save memory.
      optimization: { disable_specified_optimizers: "CommonSubexpressionElimination" },
      session: {
        // Services share cores: an idle one must not keep spinning.
        force_spinning_stop: "1",
        disable_prepacking: packsConstants ? "0" : "1",
        // A thread that spins on a shared core uses up its turn, and is then absent when its part of the work comes.
        intra_op: { spin_duration_us: "50" },
        set_denormal_as_zero: "1",
        model_external_initializers_file_folder_path: folder,
      },
    },
  });
}

/** The runtime maps each file, packs it and lets it go, so a model is never in memory twice. */
function writeExternalData(folder: string, { externalData }: OnnxModel): void {
  for (const { name, pieces } of externalData) {
    const file = openSync(join(folder, name), "w");
    try {
      for (const piece of pieces()) writeFileSync(file, piece);
    } finally {
      closeSync(file);
    }
  }
}

/** Fails at once for a device that cannot be used, and not after a model has been read. */
export async function checkDevice(runtime: Runtime): Promise<void> {
  if (runtime.device !== "cuda") return;
  try {
    await (await openSession(toOnnx({ y: input("x", [1]) }).model, runtime)).release();
  } catch (error) {
    const installer = createRequire(import.meta.url).resolve("onnxruntime-node/script/install.js");
    throw new RewardloopError(
      "device_unavailable",
      "--device cuda needs ONNX Runtime's CUDA provider, an NVIDIA driver, CUDA 13 and cuDNN 9. Fetch the provider with " +
        `"node ${installer} --onnxruntime-node-install=cuda12", or use --device cpu. ` +
        `The runtime said: ${messageOf(error).replace(/\s+/g, " ").slice(-300)}`,
    );
  }
}

/** A graph compiled by ONNX Runtime. Compiling and running block the thread, so services do both in a worker. */
export class Program {
  private constructor(private readonly session: ort.InferenceSession) {}

  static async compile(outputs: Readonly<Record<string, Value>>, runtime: Runtime): Promise<Program> {
    const onnx = toOnnx(outputs);
    if (onnx.externalData.length === 0) return new Program(await openSession(onnx.model, runtime));
    return withTemporaryFolder(async (folder) => {
      writeExternalData(folder, onnx);
      return new Program(await openSession(onnx.model, runtime, folder));
    });
  }

  /** Feeds are read in place, and those that the graph does not use are ignored. Each wanted output is copied. */
  async run(feeds: Feeds, wanted = this.session.outputNames): Promise<Record<string, Tensor>> {
    const tensors: Record<string, ort.Tensor> = {};
    for (const name of this.session.inputNames) {
      const feed = feeds[name];
      if (!feed) throw new Error(`the graph needs a feed named ${name}`);
      tensors[name] = new ort.Tensor(feed.data instanceof Float32Array ? "float32" : "int32", feed.data, feed.shape);
    }
    const results = Object.entries(await this.session.run(tensors, wanted));
    return Object.fromEntries(
      results.map(([name, { dims, data }]) => [name, { shape: dims, data: data as Float32Array }]),
    );
  }

  release(): Promise<void> {
    return this.session.release();
  }
}
