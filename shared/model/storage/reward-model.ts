/** Reads a Hugging Face reward model: a decoder with a small head in place of its vocabulary's. */
import { join } from "node:path";
import { z } from "zod";
import { RewardloopError } from "../../util/errors.js";
import { parseJson } from "../../util/text-file.js";
import { validate } from "../../util/validation.js";
import { HEADLESS, weightShapes } from "../config.js";
import { defineModel, type ModelDefinition, OPTIONAL_FILES, REQUIRED_FILES } from "../definition.js";
import type { Weights } from "../tensor.js";
import { openTensors, readModelFiles, requireFiles, type StoredModel } from "./folder.js";
import { readWeights, selectTensors } from "./stored-tensor.js";

/** By the ending of its class's name: whether it rates a whole conversation or each step, and its head's layers. */
const KINDS = [
  { ending: "ForSequenceClassification", rates: "sequences", layers: 1 },
  { ending: "ForProcessRewardModel", rates: "steps", layers: 2 },
  { ending: "ForRewardModel", rates: "sequences", layers: 2 },
] as const;

const configSchema = z.looseObject({
  architectures: z.array(z.string()).nullish(),
  id2label: z.record(z.string(), z.string()).nullish(),
  pad_token_id: z.int().nullish(),
});

export interface RewardModelDefinition extends ModelDefinition {
  rates: "sequences" | "steps";
  headLayers: 1 | 2;
  /** By index. */
  labelNames: Record<string, string>;
  padTokenId?: number;
}

async function readConfig(folder: string): Promise<z.output<typeof configSchema>> {
  const source = join(folder, "config.json");
  const { "config.json": text = "{}" } = await readModelFiles(folder, ["config.json"]);
  return validate(configSchema, parseJson(text, source), { code: "invalid_model", source });
}

function kindOf({ architectures }: z.output<typeof configSchema>): (typeof KINDS)[number] | undefined {
  return KINDS.find(({ ending }) => architectures?.[0]?.endsWith(ending));
}

export async function isRewardModel(folder: string): Promise<boolean> {
  return kindOf(await readConfig(folder)) !== undefined;
}

export async function readRewardModelDefinition(folder: string): Promise<RewardModelDefinition> {
  requireFiles(folder, REQUIRED_FILES);
  const config = await readConfig(folder);
  const kind = kindOf(config);
  if (!kind) {
    const endings = KINDS.map(({ ending }) => ending).join(", ");
    throw new RewardloopError(
      "unsupported_model",
      `${folder} is no reward model: its architecture must end in one of ${endings}`,
    );
  }
  // The engine is given the decoder alone, as that of a language model.
  const architectures = [String(config.architectures?.[0]).replace(kind.ending, "ForCausalLM")];
  const decoder = JSON.stringify({ ...config, architectures, [HEADLESS]: true });
  const files = await readModelFiles(folder, [...REQUIRED_FILES, ...OPTIONAL_FILES]);
  return {
    ...defineModel({ ...files, "config.json": decoder }, folder),
    rates: kind.rates,
    headLayers: kind.layers,
    labelNames: config.id2label ?? {},
    padTokenId: config.pad_token_id ?? undefined,
  };
}

/** Checks every weight, and reads only the head's. */
export async function openRewardModel(
  folder: string,
  definition: RewardModelDefinition,
): Promise<{ decoder: StoredModel; head: Weights }> {
  const tensors = await openTensors(folder);
  const { hiddenSize } = definition.config;
  const outputsOf = (layer: string): number => tensors.get(`${layer}.weight`)?.shape[0] ?? 1;
  const headShapes: Record<string, number[]> =
    definition.headLayers === 1
      ? {
          "score.weight": [outputsOf("score"), hiddenSize],
          ...(tensors.has("score.bias") && { "score.bias": [outputsOf("score")] }),
        }
      : {
          "score.0.weight": [hiddenSize, hiddenSize],
          "score.0.bias": [hiddenSize],
          "score.2.weight": [outputsOf("score.2"), hiddenSize],
          "score.2.bias": [outputsOf("score.2")],
        };
  return {
    decoder: { ...definition, weights: selectTensors(weightShapes(definition.config), tensors, folder) },
    head: readWeights(selectTensors(new Map(Object.entries(headShapes)), tensors, folder)),
  };
}
