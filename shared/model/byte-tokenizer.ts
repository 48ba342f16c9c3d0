/** The tokenizer of a model made from scratch: one token a byte, and one for each tag that the methods use. */
import { jsonFile } from "../util/text-file.js";
import type { ModelFiles } from "./definition.js";

const PAD = "<|pad|>";
const END = "<|end|>";
const SPECIAL_TOKENS = [PAD, END, "<|system|>", "<|user|>", "<|assistant|>", "<|tool|>"];
const TAGS = ["think", "answer", "python", "observation", "code", "output", "pick", "ask", "reflect", "score"];
/** Not special, because other trainers strip special tokens before a reward sees the text. */
export const TAG_TOKENS = [...TAGS.flatMap((tag) => [`<${tag}>`, `</${tag}>`]), "<step>"];
const ADDED_TOKENS = [...SPECIAL_TOKENS, ...TAG_TOKENS];
const BYTES = 256;

const CHAT_TEMPLATE =
  `{% for message in messages %}<|{{ message['role'] }}|>{{ message['content'] }}${END}{% endfor %}` +
  "{% if add_generation_prompt %}<|assistant|>{% endif %}";

export const BYTE_VOCABULARY = {
  size: BYTES + ADDED_TOKENS.length,
  padTokenId: BYTES + ADDED_TOKENS.indexOf(PAD),
  endTokenId: BYTES + ADDED_TOKENS.indexOf(END),
};

/** Byte-level vocabularies spell a printable byte as itself, and the others as U+0100 onward. */
function byteSpellings(): string[] {
  let unprintable = 0;
  return Array.from({ length: BYTES }, (_, byte) => {
    const printable = (byte > 32 && byte < 127) || (byte > 160 && byte !== 173);
    return String.fromCharCode(printable ? byte : BYTES + unprintable++);
  });
}

export function byteTokenizerFiles(maxPositions: number): ModelFiles {
  const byteLevel = { type: "ByteLevel", add_prefix_space: false, trim_offsets: false, use_regex: false };
  return {
    "tokenizer.json": jsonFile({
      version: "1.0",
      added_tokens: ADDED_TOKENS.map((content, index) => ({
        id: BYTES + index,
        content,
        single_word: false,
        lstrip: false,
        rstrip: false,
        normalized: false,
        special: SPECIAL_TOKENS.includes(content),
      })),
      normalizer: null,
      pre_tokenizer: byteLevel,
      post_processor: null,
      decoder: byteLevel,
      model: {
        type: "BPE",
        vocab: Object.fromEntries(byteSpellings().map((spelling, id) => [spelling, id])),
        merges: [],
      },
    }),
    "tokenizer_config.json": jsonFile({
      tokenizer_class: "PreTrainedTokenizerFast",
      eos_token: END,
      pad_token: PAD,
      model_max_length: maxPositions,
      model_input_names: ["input_ids", "attention_mask"],
      clean_up_tokenization_spaces: false,
      chat_template: CHAT_TEMPLATE,
    }),
  };
}
