/** A weights version: one safetensors file whose metadata holds all else that a replica needs. */
import { createHash } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { z } from "zod";
import type { ModelDefinition } from "../definition.js";
import { encodeSafetensors, type Metadata, type Safetensors } from "./safetensors.js";
import { piecesOf, type WeightSources } from "./stored-tensor.js";

const BYTES_PER_TURN = 2 ** 23;
const FINGERPRINT_TENSORS = 16;
const BASE_LABEL = "base";

const adapterSchema = z.object({
  base_version: z.string().startsWith(`${BASE_LABEL}-`),
  adapter_scale: z.coerce.number(),
});

/** Of an adapter's version. A whole model's has the model's other files instead. */
export type AdapterMetadata = z.output<typeof adapterSchema>;

export function adapterMetadata({ base_version, adapter_scale }: AdapterMetadata): Metadata {
  return { base_version, adapter_scale: String(adapter_scale) };
}

export function readAdapterMetadata(metadata: Metadata): AdapterMetadata | undefined {
  return adapterSchema.safeParse(metadata).data;
}

/** Ends in a hash of the content, so a replica can never hold stale weights under this name. */
export async function nameVersion(label: string | number, content: Safetensors): Promise<string> {
  const hash = createHash("sha256");
  let sinceTurn = 0;
  for (const piece of encodeSafetensors(content)) {
    hash.update(piece);
    sinceTurn += piece.length;
    if (sinceTurn > BYTES_PER_TURN) sinceTurn = await nextTurn(0);
  }
  return `${label}-${hash.digest("hex").slice(0, 16)}`;
}

export function wholeModel({
  files,
  weights,
}: Pick<ModelDefinition, "files"> & { weights: WeightSources }): Safetensors {
  return { tensors: weights, metadata: files };
}

/** The name of a model that adapters are trained over. */
export function nameBase(base: Safetensors): Promise<string> {
  return nameVersion(BASE_LABEL, base);
}

/** Tells models apart at a glance, where `nameBase` would read every weight. */
export function fingerprintOf({ files, weights }: Pick<ModelDefinition, "files"> & { weights: WeightSources }): string {
  const hash = createHash("sha256").update(JSON.stringify(files));
  const stride = Math.ceil(weights.size / FINGERPRINT_TENSORS);
  for (const tensor of [...weights.values()].filter((_, index) => index % stride === 0)) {
    const [piece] = piecesOf(tensor);
    if (piece) hash.update(piece);
  }
  return hash.digest("hex").slice(0, 16);
}

export function isBaseVersion(version: string): boolean {
  return version.startsWith(`${BASE_LABEL}-`);
}
