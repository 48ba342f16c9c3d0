import { Tokenizer as UntypedTokenizer } from "@huggingface/tokenizers";
import { z } from "zod";
import { excerpt, messageOf, RewardloopError } from "../util/errors.js";
import { validate } from "../util/validation.js";
import { ChatTemplate } from "./chat-template.js";
import { byteLevelBytes, sentencePieceBytes } from "./token-bytes.js";

/** The package's own declarations do not resolve under Node's module rules. */
interface Backend {
  encode(text: string, options: { add_special_tokens: boolean }): { ids: number[] };
  decode(
    ids: readonly number[],
    options: { skip_special_tokens: boolean; clean_up_tokenization_spaces: false },
  ): string;
  token_to_id(token: string): number | undefined;
  id_to_token(id: number): string | undefined;
  get_added_tokens_decoder(): Map<number, unknown>;
  special_tokens: string[];
}

const MAX_CHARACTER_BYTES = 4;

const namedToken = z
  .union([z.string(), z.object({ content: z.string() }).transform(({ content }) => content)])
  .nullish();
const settingsSchema = z.looseObject({
  bos_token: namedToken,
  eos_token: namedToken,
  chat_template: z.union([z.string(), z.array(z.object({ name: z.string(), template: z.string() }))]).nullish(),
});

/** The special tokens that transformers gives a template, by their names. */
function namedTokens(settings: z.output<typeof settingsSchema>): Record<string, unknown> {
  const extra = z.record(z.string(), z.unknown()).safeParse(settings.extra_special_tokens).data ?? {};
  const named = [...Object.entries(settings).filter(([name]) => name.endsWith("_token")), ...Object.entries(extra)];
  const tokens = named.map(([name, token]) => [name, namedToken.safeParse(token).data]);
  const additional = z.array(namedToken).safeParse(settings.additional_special_tokens).data;
  return Object.fromEntries([...tokens, ["additional_special_tokens", additional]].filter(([, value]) => value));
}

export interface Message {
  role: string;
  content: string;
}

export interface ChatOptions {
  /** Whether the text ends where the assistant would begin. True by default. */
  addGenerationPrompt?: boolean;
  /** More variables for the template, such as `tools` or `enable_thinking`. */
  variables?: Readonly<Record<string, unknown>>;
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
  readonly templateText?: string;
  private readonly backend: Backend;
  private readonly addedIds: ReadonlySet<number>;
  private readonly specialTokens: ReadonlySet<string>;
  private readonly isByteLevel: boolean;
  private readonly settings: z.output<typeof settingsSchema>;
  private template?: ChatTemplate;

  constructor(parts: TokenizerParts) {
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
    this.addedIds = new Set(this.backend.get_added_tokens_decoder().keys());
    this.specialTokens = new Set(this.backend.special_tokens);
    // The decoder may be one step of a sequence.
    this.isByteLevel = JSON.stringify((definition as { decoder: unknown }).decoder).includes('"ByteLevel"');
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

  /** Where each token starts in the text without special tokens, in Unicode characters. */
  characterOffsets(tokenIds: readonly number[]): number[] {
    const lengthOf = (text: string): number => [...text].length;
    let offset = 0;
    let settled = 0;
    return tokenIds.map((_, index) => {
      const start = offset;
      // From one token back, because some decoders drop the space that opens a text.
      const [before, now] = [settled, index + 1].map((end) =>
        this.decode(tokenIds.slice(Math.max(0, settled - 1), end), true),
      );
      const isPartial = now.endsWith("\uFFFD") && index - settled < MAX_CHARACTER_BYTES - 1;
      if (!isPartial) [offset, settled] = [offset + lengthOf(now) - lengthOf(before), index + 1];
      return start;
    });
  }

  /** The token as the vocabulary spells it. */
  spelling(tokenId: number): string {
    return this.backend.id_to_token(tokenId) ?? "";
  }

  /** Whether decoding can skip it. */
  isSpecial(tokenId: number): boolean {
    return this.specialTokens.has(this.spelling(tokenId));
  }

  /** What the token adds to a text in UTF-8, which may be part of a character. */
  bytes(tokenId: number): Buffer {
    const spelling = this.spelling(tokenId);
    if (this.isByteLevel) return this.addedIds.has(tokenId) ? Buffer.from(spelling) : byteLevelBytes(spelling);
    return sentencePieceBytes(spelling);
  }

  get hasChatTemplate(): boolean {
    return this.templateText !== undefined;
  }

  renderChat(messages: readonly Message[], { addGenerationPrompt = true, variables }: ChatOptions = {}): string {
    if (this.templateText === undefined)
      throw new RewardloopError("no_chat_template", "the model has no chat template; send text to /v1/completions");
    try {
      this.template ??= new ChatTemplate(this.templateText);
      const tokens = { bos_token: "", eos_token: "", ...namedTokens(this.settings) };
      return this.template.render({ ...tokens, ...variables, messages, add_generation_prompt: addGenerationPrompt });
    } catch (error) {
      throw new RewardloopError(
        "chat_template_failed",
        `the model's chat template failed on these messages: ${excerpt(messageOf(error), 300)}`,
      );
    }
  }

  /** The prompt after which the assistant speaks. A model with no chat template gets the bare text. */
  encodeChat(messages: readonly Message[], options?: ChatOptions): number[] {
    return this.hasChatTemplate
      ? this.encode(this.renderChat(messages, options), false)
      : this.encode(messages.map(({ content }) => content).join("\n"), true);
  }
}
