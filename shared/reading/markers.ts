/** The markers that models write around their reasoning, and at the end of a turn. */

export type Delimiters = readonly [open: string, close: string];

export type Marker =
  | { kind: "open"; closer: string }
  | { kind: "close" }
  /** One of gpt-oss's channels begins. Decoding without special tokens leaves only the words of its header. */
  | { kind: "channel"; isFinal: boolean; hasTokens: boolean }
  /** `isPlain` if it could as well be ordinary text, such as HTML. */
  | { kind: "end"; isPlain: boolean }
  /** The model waits for a tool, and its turn goes on after the tool's message. */
  | { kind: "tool" }
  | { kind: "assistant" }
  /** It says nothing, and is dropped. */
  | { kind: "frame" };

export const THINK: Delimiters = ["<think>", "</think>"];
/** It closes a channel of gpt-oss, and ends the turn of other models. */
export const MESSAGE_END = "<|end|>";

const TAG_NAMES = ["think", "thinking", "thought", "reasoning", "seed:think", "mm:think", "longcat_think"];

function tagSpellings(name: string): Delimiters[] {
  const spellings = [name, name[0].toUpperCase() + name.slice(1), name.toUpperCase()];
  return spellings.map((spelling) => [`<${spelling}>`, `</${spelling}>`]);
}

export const USUAL_DELIMITERS: readonly Delimiters[] = [
  ...TAG_NAMES.flatMap(tagSpellings),
  ["[THINK]", "[/THINK]"],
  ["◁think▷", "◁/think▷"],
  ["<|begin_of_thought|>", "<|end_of_thought|>"],
  ["<|START_THINKING|>", "<|END_THINKING|>"],
  ["<|inner_prefix|>", "<|inner_suffix|>"],
  ["<|channel>thought", "<channel|>"],
  ["<start_working_out>", "<end_working_out>"],
];

const PLAIN_END_TOKENS = ["</s>", "<eos>"];
const END_TOKENS = [
  MESSAGE_END,
  "<|endoftext|>",
  "<|end_of_text|>",
  "<|im_end|>",
  "<|eot_id|>",
  "<|eot|>",
  "<|EOT|>",
  "<|eos|>",
  "<|return|>",
  "<|role_end|>",
  "<|endofturn|>",
  "<|end_of_turn|>",
  "<|END_OF_TURN_TOKEN|>",
  "<｜end▁of▁sentence｜>",
  "<end_of_turn>",
  "<turn|>",
  "<seed:eos>",
  "[|endofturn|]",
  // Another sampler's message has begun, so the turn is over.
  "<|user|>",
  "<｜User｜>",
  "<|im_start|>user",
  "<|start|>user",
];
const TOOL_TOKENS = ["<|call|>", "<|eom_id|>", "<|eom|>", "<|observation|>"];
const ASSISTANT_HEADERS = [
  "<|im_start|>assistant",
  "<|start|>assistant",
  "<|assistant|>",
  "<｜Assistant｜>",
  "<|start_header_id|>assistant<|end_header_id|>",
  "<start_of_turn>model",
];
const FRAMES = [
  "<|begin_of_solution|>",
  "<|end_of_solution|>",
  "<|START_RESPONSE|>",
  "<|END_RESPONSE|>",
  "<|pad|>",
  "<pad>",
];

const RECIPIENT = String.raw`(?: to=[\w.-]{1,100} ?)?`;
const HEADER_REST = String.raw`[^<]{0,120}(?:<\|constrain\|>[^<]{0,40})?(?:<\|message\|>|$)`;
const CHANNEL_WITH_TOKENS = String.raw`(?:<\|start\|>assistant${RECIPIENT})?<\|channel\|>${HEADER_REST}`;
const CHANNEL_AS_WORDS = "assistant(?:analysis|commentary|final)";

/** The first header follows the prompt's own "assistant". What tells it from prose is that no space follows it. */
const FIRST_HEADERS = [
  String.raw`(?:analysis|commentary|final)<\|message\|>`,
  String.raw`\s{0,4}(?:analysis|commentary)(?=[^\s_.,:;=)-]|\n| [A-Z]| to=)`,
  String.raw`final(?=[A-Z\d\\$*#<\x60])`,
];
const FIRST_CHANNEL = new RegExp(`^(?:${FIRST_HEADERS.join("|")})`);

function channelOf(header: string): Marker {
  return { kind: "channel", isFinal: /(?:^|>|assistant)final/.test(header), hasTokens: header.includes("<|") };
}

export interface Found {
  marker: Marker;
  text: string;
  start: number;
  end: number;
}

export function firstChannel(text: string): Found | undefined {
  const header = FIRST_CHANNEL.exec(text)?.[0];
  return header === undefined ? undefined : { marker: channelOf(header), text: header, start: 0, end: header.length };
}

const asPattern = (literal: string): string => literal.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");

/** Most markers are tags, which begin with "<". A search for that one character is many times as fast as a pattern. */
export class Markers {
  private readonly literals = new Map<string, Marker>();
  private readonly tags: RegExp;
  private readonly words: RegExp;

  constructor(delimiters: readonly Delimiters[]) {
    const { literals } = this;
    for (const token of END_TOKENS) literals.set(token, { kind: "end", isPlain: false });
    for (const token of PLAIN_END_TOKENS) literals.set(token, { kind: "end", isPlain: true });
    for (const token of TOOL_TOKENS) literals.set(token, { kind: "tool" });
    for (const header of ASSISTANT_HEADERS) literals.set(header, { kind: "assistant" });
    for (const frame of FRAMES) literals.set(frame, { kind: "frame" });
    for (const [open, closer] of delimiters) {
      literals.set(open, { kind: "open", closer });
      literals.set(closer, { kind: "close" });
    }
    const longestFirst = [...literals.keys()].sort((a, b) => b.length - a.length);
    const tags = longestFirst.filter((literal) => literal.startsWith("<"));
    const words = longestFirst.filter((literal) => !literal.startsWith("<"));
    this.tags = new RegExp([CHANNEL_WITH_TOKENS, ...tags.map(asPattern)].join("|"), "y");
    this.words = new RegExp([CHANNEL_AS_WORDS, ...words.map(asPattern)].join("|"));
  }

  nextTag(text: string, from: number): Found | undefined {
    const { tags } = this;
    for (let start = text.indexOf("<", from); start >= 0; start = text.indexOf("<", start + 1)) {
      tags.lastIndex = start;
      if (tags.test(text)) return this.foundAt(start, text.slice(start, tags.lastIndex));
    }
    return undefined;
  }

  /** The first of the other markers between two offsets. */
  nextWord(text: string, from: number, to: number): Found | undefined {
    const match = to > from ? this.words.exec(text.slice(from, to)) : null;
    return match ? this.foundAt(from + match.index, match[0]) : undefined;
  }

  private foundAt(start: number, text: string): Found {
    return { marker: this.literals.get(text) ?? channelOf(text), text, start, end: start + text.length };
  }
}

export const USUAL_MARKERS = new Markers(USUAL_DELIMITERS);

const TRAILING_TOKEN = /(<\|\w{1,30}\|>|<｜[^<>｜]{1,30}｜>|<\/s>|<eos>|<pad>|<end_of_turn>)\s*$/;
const MAX_TRAILING_TOKENS = 8;

/** Drops the special tokens that close a decoded text, known or not. */
export function withoutTrailingTokens(text: string): string {
  let rest = text;
  for (let count = 0; count < MAX_TRAILING_TOKENS; count++) {
    const token = TRAILING_TOKEN.exec(rest.slice(-64));
    if (!token) break;
    rest = rest.slice(0, -token[0].length);
  }
  return rest;
}
