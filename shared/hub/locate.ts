/** Turns a model's name into its folder. Only commands download, so that no request can fill a disk. */
import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { openModel, type StoredModel } from "../model/storage/folder.js";
import { RewardloopError } from "../util/errors.js";
import { BUNDLED_MODELS } from "../util/package-info.js";
import { cachedSnapshot, parseHubId } from "./cache.js";

export type Locator = (name: string) => Promise<string>;

export function isBundledModel(name: string): boolean {
  return readdirSync(BUNDLED_MODELS).includes(name);
}

/** A bundled model, a hub id in the cache, or else a path. Write `./starter` for a folder of that name. */
export async function locateModel(name: string, hubCache: string): Promise<string> {
  if (isBundledModel(name)) return join(BUNDLED_MODELS, name);
  const id = parseHubId(name);
  const folder = id ? await cachedSnapshot(hubCache, id) : resolve(name);
  if (folder) return folder;
  throw new RewardloopError(
    "model_not_found",
    `${name} is neither a folder nor in the hub cache; run "rewardloop download ${name}" on this machine`,
  );
}

/** Opens a model, or an adapter together with its base. `base` replaces the one that the adapter names. */
export async function openNamedModel(name: string, locate: Locator, base?: string): Promise<StoredModel> {
  const top = await locate(name);
  return openModel(top, async (named, adapter) => {
    const given = adapter === top && base;
    const wanted = given || named;
    const folder = wanted && (await locate(wanted));
    if (existsSync(folder)) return folder;
    const culprit = given ? "--base" : "base_model_name_or_path in its adapter_config.json";
    throw new RewardloopError(
      "model_not_found",
      `the base model "${wanted}" of the adapter in ${adapter} does not exist; correct ${culprit}`,
    );
  });
}
