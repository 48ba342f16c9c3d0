/** A conversation in which a user gives each step, and the reply to it is one token: a marker, or the step token. */

import type { Message, Tokenizer } from "../model/tokenizer.js";
import { RewardloopError } from "../util/errors.js";
import { defused, fillPrompt, type JudgePrompt, type Prompts } from "./prompts.js";
import { STEP_TAG } from "./steps.js";

/** In the order of the step head's logits: wrong, then right. */
export const MARKERS = ["-", "+"];
/** A step head is always trained and read with this one. */
export const HEAD_PROMPT = "brief_steps";

const CUT = "\uE000";
const OPENING = "\uE000opening\uE000";
const REPLY = "\uE000reply\uE000";

export interface Trace {
  problem: string;
  steps: readonly string[];
}

export interface Encoded {
  tokenIds: number[];
  /** For each trace, where its replies stand, and the last token before it. */
  traces: { replies: number[]; before: number }[];
}

export const stepsPrompt = (prompts: Prompts, name: string): JudgePrompt => prompts.find(name, ["step", "problem"]);

export function markerIds(tokenizer: Tokenizer): number[] {
  const ids = MARKERS.map((marker) => tokenizer.encode(marker, false));
  if (ids.every(({ length }) => length === 1)) return ids.flat();
  throw new RewardloopError("invalid_model", "the model does not write + and - as one token each");
}

/** `<step>` where that is one token. A model that lacks it uses its end token, since no embedding is added. */
export function stepTokenId(tokenizer: Tokenizer): number {
  const ids = tokenizer.encode(STEP_TAG, false);
  const id = ids.length === 1 ? ids[0] : tokenizer.endTokenIds[0];
  if (id !== undefined) return id;
  throw new RewardloopError("invalid_model", `the model has neither a ${STEP_TAG} token nor an end token`);
}

/** The user's side, with any system message first. */
export function stepMessages(prompt: JudgePrompt, traces: readonly Trace[], opening = ""): Message[] {
  return traces.flatMap(({ problem, steps: [step, ...rest] }, index) => {
    const { messages } = fillPrompt(prompt, { problem, step });
    const said = [opening + messages[messages.length - 1].content, ...rest.map(defused)];
    return [...(index === 0 ? messages.slice(0, -1) : []), ...said.map((content) => ({ role: "user", content }))];
  });
}

/** `replyId` gives the token that answers a step. The ids end at the last reply. */
export function encodeMarked(
  tokenizer: Tokenizer,
  prompt: JudgePrompt,
  traces: readonly Trace[],
  replyId: (trace: number, step: number) => number,
): Encoded {
  const messages = stepMessages(prompt, traces, OPENING).flatMap((message) =>
    message.role === "user" ? [message, { role: "assistant", content: REPLY }] : [message],
  );
  const text = tokenizer.hasChatTemplate
    ? tokenizer.renderChat(messages, { addGenerationPrompt: false })
    : messages.map(({ content }) => `\n${content}`).join("");
  const encoded: Encoded = { tokenIds: [], traces: [] };
  const pieces = text.split(CUT);
  for (let at = 0; at + 1 < pieces.length; at += 2) {
    for (const id of tokenizer.encode(pieces[at], false)) encoded.tokenIds.push(id);
    const place = encoded.tokenIds.length;
    const trace = encoded.traces.length - 1;
    if (pieces[at + 1] === "opening") encoded.traces.push({ replies: [], before: Math.max(0, place - 1) });
    else encoded.tokenIds.push(replyId(trace, encoded.traces[trace].replies.push(place) - 1));
  }
  if (traces.every(({ steps }, index) => encoded.traces[index]?.replies.length === steps.length)) return encoded;
  throw new RewardloopError(
    "invalid_model",
    "the model's chat template does not write earlier turns, so it cannot hold a conversation",
  );
}
