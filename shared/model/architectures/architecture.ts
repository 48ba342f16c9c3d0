/** An architecture says how a family's `config.json` departs from the plain decoder. */
import type { z } from "zod";
import type { Rope } from "./rope.js";

export interface LayerAttention {
  /** Whether it sees only the latest `slidingWindow` positions. */
  slides: boolean;
  /** Absent if its queries and keys are not rotated. */
  rope?: Rope;
}

export interface Traits {
  /** One for each layer. */
  attention: LayerAttention[];
  slidingWindow?: number;
  /** What the scores are multiplied by. */
  attentionScale: number;
  /** The projections that have a bias, such as "q_proj". */
  biased: readonly string[];
  /** Whether each head's query and key are normalized. */
  headNorms: boolean;
  /** Whether attention and the feed-forward each have a norm after them too. */
  outputNorms: boolean;
  /** Added to the stored weights of every norm. */
  normOffset: number;
  embeddingScale: number;
  activation: "silu" | "gelu";
}

export interface ConfigReader {
  layers: number;
  hiddenSize: number;
  /** Checks and returns the keys that the schema names. */
  read<Schema extends z.ZodType>(schema: Schema): z.output<Schema>;
  /** Reads one set of rotary settings. With none, those of the whole model. */
  rope(settings?: unknown, theta?: number): Rope;
}

export interface Architecture {
  modelType: string;
  /** For keys that a file leaves out, where `transformers` has another default than Llama's. */
  defaults?: Readonly<Record<string, unknown>>;
  /** What the decoder would compute wrongly must be refused, by a schema that does not allow it. */
  traits(config: ConfigReader): Partial<Traits>;
}

export const ATTENTION_PROJECTIONS = ["q_proj", "k_proj", "v_proj", "o_proj"];
export const MLP_PROJECTIONS = ["gate_proj", "up_proj", "down_proj"];
