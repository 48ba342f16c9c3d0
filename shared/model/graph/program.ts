import ort from "onnxruntime-node";
import type { Tensor } from "../tensor.js";
import { toOnnx } from "./onnx.js";
import type { Value } from "./value.js";

export type Feeds = Readonly<Record<string, Tensor<Float32Array | Int32Array>>>;

/** A graph compiled by ONNX Runtime. Running it blocks the thread, so services do so in a worker. */
export class Program {
  private constructor(private readonly session: ort.InferenceSession) {}

  static async compile(outputs: Readonly<Record<string, Value>>, threads: number): Promise<Program> {
    const { model, externalData } = toOnnx(outputs);
    const session = await ort.InferenceSession.create(model, {
      externalData,
      intraOpNumThreads: threads,
      // Shapes differ on nearly every run, so a memory plan for each would only pile up.
      enableMemPattern: false,
      logSeverityLevel: 3,
      extra: {
        session: {
          // Services share cores: an idle one must not keep spinning.
          force_spinning_stop: "1",
          set_denormal_as_zero: "1",
        },
      },
    });
    return new Program(session);
  }

  /** Feeds are read in place, not copied. Those that the graph does not use are ignored. */
  async run(feeds: Feeds): Promise<Record<string, Tensor>> {
    const tensors: Record<string, ort.Tensor> = {};
    for (const name of this.session.inputNames) {
      const feed = feeds[name];
      if (!feed) throw new Error(`the graph needs a feed named ${name}`);
      tensors[name] = new ort.Tensor(feed.data instanceof Float32Array ? "float32" : "int32", feed.data, feed.shape);
    }
    const results = Object.entries(await this.session.run(tensors));
    return Object.fromEntries(
      results.map(([name, { dims, data }]) => [name, { shape: dims, data: data as Float32Array }]),
    );
  }

  release(): Promise<void> {
    return this.session.release();
  }
}
