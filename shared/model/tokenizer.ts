import { Template } from "@huggingface/jinja";
import { Tokenizer as UntypedTokenizer } from "@huggingface/tokenizers";
import { z } from "zod";
import { messageOf, RewardloopError } from "../errors.js";
import { validate } from "../validation.js";

/** The package's own declarations do not resolve under Node's module rules. */
interface Backend {
  encode(text: string, options: { add_special_tokens: boolean }): { ids: number[] };
  decode(
    ids: readonly number[],
    options: { skip_special_tokens: boolean; clean_up_tokenization_spaces: false },
  ): string;
  token_to_id(token: string): number | undefined;
  id_to_token(id: number): string | undefined;
}

const namedToken = z
  .union([z.string(), z.object({ content: z.string() }).transform(({ content }) => content)])
  .nullish();
const settingsSchema = z.looseObject({
  bos_token: namedToken,
  eos_token: namedToken,
  chat_template: z.union([z.string(), z.array(z.object({ name: z.string(), template: z.string() }))]).nullish(),
});

export interface Message {
  role: string;
  content: string;
}

export interface TokenizerParts {
  /** The content of `tokenizer.json`. */
  definition: unknown;
  /** The content of `tokenizer_config.json`. */
  settings: unknown;
  /** The content of `chat_template.jinja`, which wins over a template in the settings. */
  chatTemplate?: string;
  /** Tokens that end a completion, beside the tokenizer's own. */
  endTokenIds: readonly number[];
  /** Names the model in errors. */
  source: string;
}

export class Tokenizer {
  readonly endTokenIds: readonly number[];
  private readonly backend: Backend;
  private readonly settings: z.output<typeof settingsSchema>;
  private readonly templateText?: string;
  private template?: Template;

  constructor(private readonly parts: TokenizerParts) {
    const { definition, settings, source } = parts;
    this.settings = validate(settingsSchema, settings, {
      code: "invalid_model",
      source: `${source}/tokenizer_config.json`,
    });
    try {
      this.backend = new UntypedTokenizer(definition, settings);
    } catch (error) {
      throw new RewardloopError("invalid_model", `${source}/tokenizer.json cannot be used: ${messageOf(error)}`);
    }
    const { eos_token, chat_template } = this.settings;
    const ownEnd = eos_token ? this.backend.token_to_id(eos_token) : undefined;
    this.endTokenIds = [...new Set([...(ownEnd === undefined ? [] : [ownEnd]), ...parts.endTokenIds])];
    const configured = Array.isArray(chat_template)
      ? chat_template.find(({ name }) => name === "default")?.template
      : chat_template;
    this.templateText = parts.chatTemplate ?? configured ?? undefined;
  }

  encode(text: string, addSpecialTokens: boolean): number[] {
    return this.backend.encode(text, { add_special_tokens: addSpecialTokens }).ids;
  }

  decode(tokenIds: readonly number[], skipSpecialTokens: boolean): string {
    // A model may have more logits than its tokenizer has tokens; the extra ids have no text.
    const known = tokenIds.filter((id) => this.backend.id_to_token(id) !== undefined);
    if (known.length === 0) return "";
    return this.backend.decode(known, { skip_special_tokens: skipSpecialTokens, clean_up_tokenization_spaces: false });
  }

  /** The prompt after which the assistant speaks. A model with no chat template gets the bare text. */
  encodeChat(messages: readonly Message[]): number[] {
    if (this.templateText === undefined) return this.encode(messages.map(({ content }) => content).join("\n"), true);
    const { bos_token, eos_token } = this.settings;
    let text: string;
    try {
      this.template ??= new Template(this.templateText);
      text = this.template.render({
        messages,
        add_generation_prompt: true,
        bos_token: bos_token ?? "",
        eos_token: eos_token ?? "",
      });
    } catch (error) {
      throw new RewardloopError(
        "invalid_model",
        `the chat template of ${this.parts.source} failed: ${messageOf(error)}`,
      );
    }
    return this.encode(text, false);
  }
}
