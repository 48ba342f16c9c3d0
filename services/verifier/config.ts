/** The verifier's config file: presets, rulebooks and modules. */
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { presetNameSchema, type RewardSpec, rewardSpecSchema } from "../../shared/contracts/rewards.js";
import { digestOfModules } from "../../shared/util/module-digest.js";
import { validate } from "../../shared/util/validation.js";
import { readYamlFile } from "../../shared/util/yaml.js";
import { type Rulebook, rulebookSchema } from "./decisions/rulebook.js";

/** A key with nothing after it is null in YAML. */
const configSchema = z
  .strictObject({
    presets: z.record(z.string(), rewardSpecSchema).nullish(),
    rulebooks: z
      .record(z.string(), z.union([z.string(), rulebookSchema], { error: "expected a rulebook or the path of one" }))
      .nullish(),
    modules: z.array(z.string()).nullish(),
  })
  .nullable();

export interface Config {
  presets: Map<string, RewardSpec>;
  /** Without the bundled ones. */
  rulebooks: Map<string, Rulebook>;
  /** Absolute paths. */
  modules: string[];
  /** Absent with no config. */
  origin?: {
    path: string;
    /** As they were when the config was read. */
    modulesDigest: string;
  };
}

async function readRulebook(path: string): Promise<Rulebook> {
  return validate(rulebookSchema, await readYamlFile(path), { code: "invalid_config", source: path });
}

/** A module may be given in place of a config that lists only it. */
async function contentOf(path: string): Promise<unknown> {
  return /\.[cm]?[jt]s$/i.test(path) ? { modules: [resolve(path)] } : readYamlFile(path);
}

/** Paths in the file are relative to it. */
export async function readConfig(path: string | undefined): Promise<Config> {
  const blame = { code: "invalid_config", source: path };
  const written = path === undefined ? null : validate(configSchema, await contentOf(path), blame);
  const beside = (file: string): string => resolve(dirname(path ?? "."), file);
  const presets = new Map(Object.entries(written?.presets ?? {}));
  for (const name of presets.keys()) validate(presetNameSchema, name, { ...blame, root: ["presets", name] });

  const rulebooks = new Map<string, Rulebook>();
  for (const [name, rulebook] of Object.entries(written?.rulebooks ?? {})) {
    rulebooks.set(name, typeof rulebook === "string" ? await readRulebook(beside(rulebook)) : rulebook);
  }
  const modules = (written?.modules ?? []).map(beside);
  if (path === undefined) return { presets, rulebooks, modules };
  const origin = {
    path: resolve(path),
    modulesDigest: await digestOfModules(modules),
  };
  return { presets, rulebooks, modules, origin };
}
