/** The one graph for inference. It prefills, decodes and scores. */
import { adapterShapes } from "../adapter.js";
import { HIDDEN } from "../attention/sight.js";
import { type DecoderConfig, projectionsOf } from "../config.js";
import { buildDecoder, buildLogits, type DecoderFeeds } from "../decoder.js";
import { exp, maxLast, mul, sub, sumLast } from "../graph/arithmetic.js";
import { choose } from "../graph/control.js";
import { exceeds, sizeAlong } from "../graph/indexing.js";
import { logSoftmax } from "../graph/layers.js";
import { gatherElements, reshape } from "../graph/layout.js";
import { type Feeds, Program, type Runtime } from "../graph/program.js";
import { apply, constant, input, integers, scalar, type Value } from "../graph/value.js";
import { keepsMemory } from "../memory.js";
import type { Targets } from "../packing.js";
import { Parameters, type Quantization } from "../parameters.js";
import { buildStepLogits } from "../step-head.js";
import type { WeightSources } from "../storage/stored-tensor.js";
import { indexVector, scalarTensor, type Tensor, vector } from "../tensor.js";
import { targetsIn } from "../token-scores.js";
import { cacheInputs, cacheOutputs } from "./cache-graph.js";
import { BLOCK, brokenModel, type LogitRow } from "./distribution.js";
import { freshNames } from "./page-pool.js";

const ROW_OUTPUTS = ["logits", "block_peaks", "block_masses", "raw_mass"];

export interface NetworkPlan {
  config: DecoderConfig;
  /** With these, a call feeds at most an adapter. Without them, it feeds every weight. */
  frozen?: WeightSources;
  /** Gives every projection a slot, which costs a little even when it is empty. */
  takesAdapters?: boolean;
  quantization?: Quantization;
  runtime: Runtime;
}

/** Every pass over the whole vocabulary is made here, where it is vectorized. In the order of `ROW_OUTPUTS`. */
function summarize(raw: Value, vocabSize: number): Value[] {
  const blocks = Math.ceil(vocabSize / BLOCK);
  const padding = integers([0, 0, 0, blocks * BLOCK - vocabSize]);
  const padded =
    vocabSize % BLOCK === 0 ? raw : apply("Pad", [raw, padding, scalar(HIDDEN)], ["places", blocks * BLOCK]);
  const byBlock = (x: Value): Value => reshape(x, ["places", blocks, BLOCK]);
  const peaks = reshape(maxLast(byBlock(padded)), ["places", blocks]);
  const peak = maxLast(peaks);
  const logits = sub(padded, peak);
  return [
    logits,
    sub(peaks, peak),
    sumLast(byBlock(exp(mul(logits, input("inverse_temperatures", ["places", 1]))))),
    sumLast(exp(logits)),
  ];
}

/** A run that names targets gets their logprobs, in one pass over the logits. Any other gets whole rows. */
function buildOutputs(config: DecoderConfig, parameters: Parameters, hidden: Value): Record<string, Value> {
  // Scaling the head's input is the same as scaling the logits, and far cheaper.
  const scaled = mul(hidden, input("scoring_scale", []));
  // With no head the states stand in for logits, which nothing then reads.
  const logits = config.isHeadless ? scaled : buildLogits(config, parameters, scaled);
  const { rows, elements } = targetsIn(logits);
  const unused = (rank: number): Value => constant({ shape: Array<number>(rank).fill(1), data: Float32Array.of(0) });
  const [logprobs, ...summary] = choose(
    exceeds(sizeAlong(rows, 0), 0),
    () => [
      gatherElements(reshape(logSoftmax(logits), ["elements"]), elements),
      unused(2),
      unused(2),
      unused(3),
      unused(2),
    ],
    () => [unused(1), ...summarize(logits, config.isHeadless ? config.hiddenSize : config.vocabSize)],
  );
  return { logprobs, ...Object.fromEntries(ROW_OUTPUTS.map((name, index) => [name, summary[index]])) };
}

function rowOf({ shape, data }: Tensor, row: number): Float32Array {
  const size = data.length / shape[0];
  return data.subarray(row * size, (row + 1) * size);
}

function temperatureFeed(temperatures: readonly number[]): Feeds {
  const { data } = vector(temperatures.map((temperature) => 1 / (temperature || 1)));
  return { inverse_temperatures: { shape: [data.length, 1], data } };
}

export class Network {
  private stepHead?: Promise<Program>;

  private constructor(
    readonly config: DecoderConfig,
    private readonly program: Program,
    /** An adapter of rank 0 in every slot. */
    private readonly noAdapter: Feeds,
    private readonly runtime: Runtime,
  ) {}

  static async compile({ config, frozen, takesAdapters, quantization, runtime }: NetworkPlan): Promise<Network> {
    const modules = takesAdapters ? [...projectionsOf(config).keys()] : [];
    const parameters = new Parameters(config, { frozen, quantization, adapter: { modules, scale: 1 } });
    const { hidden, fresh } = buildDecoder(config, parameters, cacheInputs(config, runtime));
    const outputs = {
      ...buildOutputs(config, parameters, hidden),
      hidden,
      ...cacheOutputs(config, fresh),
    };
    const empties = [...adapterShapes(config, modules, 0)].map(([name, shape]) => [
      name,
      { shape, data: new Float32Array() },
    ]);
    const program = await Program.compile(outputs, { ...runtime, keepsMemory: keepsMemory(config) });
    return new Network(config, program, Object.fromEntries(empties), runtime);
  }

  /** The logits at each place, at its temperature, and the new keys and values. */
  async extend(
    feeds: DecoderFeeds & Feeds,
    temperatures: readonly number[],
    withHidden = false,
  ): Promise<{ rows: LogitRow[]; fresh: Record<string, Tensor> }> {
    const outputs = await this.program.run(
      {
        ...this.noAdapter,
        ...feeds,
        ...temperatureFeed(temperatures),
        scoring_scale: scalarTensor(1),
        target_rows: indexVector([]),
        target_ids: indexVector([]),
      },
      [...ROW_OUTPUTS, ...(withHidden ? ["hidden"] : []), ...freshNames(this.config)],
    );
    const rows = temperatures.map((_, row) => ({
      logits: rowOf(outputs.logits, row).subarray(0, this.config.vocabSize),
      blockPeaks: rowOf(outputs.block_peaks, row),
      blockMasses: rowOf(outputs.block_masses, row),
      rawMass: outputs.raw_mass.data[row],
      hidden: outputs.hidden && rowOf(outputs.hidden, row),
    }));
    return { rows, fresh: outputs };
  }

  /** The step head's logits for each state. It is a graph of its own, so that any version may bring one. */
  async stepLogits(weights: Feeds, states: readonly Float32Array[]): Promise<number[][]> {
    const { config, runtime } = this;
    const build = (): Value =>
      buildStepLogits(new Parameters(config, { stepHead: true }), input("hidden", ["places", config.hiddenSize]));
    this.stepHead ??= Program.compile({ logits: build() }, runtime);
    const hidden = {
      shape: [states.length, config.hiddenSize],
      data: new Float32Array(states.length * config.hiddenSize),
    };
    for (const [row, state] of states.entries()) hidden.data.set(state, row * config.hiddenSize);
    const { logits } = await (await this.stepHead).run({ ...weights, hidden });
    return states.map((_, row) => [...rowOf(logits, row)]);
  }

  async release(): Promise<void> {
    await Promise.all([this.program.release(), this.stepHead?.then((program) => program.release())]);
  }

  /** The logprob of each target, and if asked the new keys and values. The logits never leave the runtime. */
  async score(
    feeds: DecoderFeeds & Targets & Feeds,
    temperature: number,
    withFresh = false,
  ): Promise<{ logprobs: Float32Array; fresh: Record<string, Tensor> }> {
    const outputs = await this.program.run(
      {
        ...this.noAdapter,
        ...feeds,
        ...temperatureFeed(Array<number>(feeds.logit_places.data.length).fill(1)),
        scoring_scale: scalarTensor(1 / temperature),
      },
      ["logprobs", ...(withFresh ? freshNames(this.config) : [])],
    );
    if (!outputs.logprobs.data.every(Number.isFinite)) throw brokenModel();
    return { logprobs: outputs.logprobs.data, fresh: outputs };
  }
}
