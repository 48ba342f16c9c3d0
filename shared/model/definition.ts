/** Everything about a model but its weights, kept as the text of its Hugging Face files. */
import { z } from "zod";
import { parseJson } from "../util/text-file.js";
import { validate } from "../util/validation.js";
import { type DecoderConfig, readDecoderConfig, tokenIdsSchema } from "./config.js";
import type { Weights } from "./tensor.js";
import { Tokenizer } from "./tokenizer.js";

export const REQUIRED_FILES = ["config.json", "tokenizer.json"] as const;
export const OPTIONAL_FILES = [
  "tokenizer_config.json",
  "generation_config.json",
  "special_tokens_map.json",
  "chat_template.jinja",
] as const;

export const TOKENIZER_FILES = [
  "tokenizer.json",
  "tokenizer_config.json",
  "special_tokens_map.json",
  "chat_template.jinja",
] as const;

/** Text by file name. */
export type ModelFiles = Readonly<Record<string, string>>;

export interface ModelDefinition {
  files: ModelFiles;
  config: DecoderConfig;
  tokenizer: Tokenizer;
}

export interface Model extends ModelDefinition {
  weights: Weights;
}

/** Keeps only a model's own files, so `files` may be metadata that holds other entries too. */
export function defineModel(entries: ModelFiles, source: string): ModelDefinition {
  const names = [...REQUIRED_FILES, ...OPTIONAL_FILES].filter((name) => name in entries);
  const files = Object.fromEntries(names.map((name) => [name, entries[name]]));
  const json = (name: string): unknown => parseJson(files[name] ?? "{}", `${source}/${name}`);
  const config = readDecoderConfig(json("config.json"), `${source}/config.json`);
  const generation = validate(z.object({ eos_token_id: tokenIdsSchema }), json("generation_config.json"), {
    code: "invalid_model",
    source: `${source}/generation_config.json`,
  });
  const tokenizer = new Tokenizer({
    definition: json("tokenizer.json"),
    settings: json("tokenizer_config.json"),
    // Jinja reads every line ending as a newline, whichever the file was saved with.
    chatTemplate: files["chat_template.jinja"]?.replace(/\r\n?/g, "\n"),
    endTokenIds: [config.endTokenIds, generation.eos_token_id ?? []].flat(),
    source,
  });
  return { files, config, tokenizer };
}

/** Whether these files hold a chat template, in either of its places. */
export function holdsChatTemplate(files: ModelFiles, source: string): boolean {
  const settings = parseJson(files["tokenizer_config.json"] ?? "{}", `${source}/tokenizer_config.json`);
  return "chat_template.jinja" in files || Boolean((settings as { chat_template?: unknown } | null)?.chat_template);
}

/** `base` with these tokenizer files in place of its own. It keeps its chat template unless they hold one. */
export function withTokenizerFiles(base: ModelDefinition, files: ModelFiles, source: string): ModelDefinition {
  if (Object.keys(files).length === 0) return base;
  const { "chat_template.jinja": _, ...inherited } = base.files;
  const template = holdsChatTemplate(files, source) ? undefined : base.tokenizer.templateText;
  return defineModel({ ...inherited, ...(template && { "chat_template.jinja": template }), ...files }, source);
}
