import type { Observation } from "../../domains/environment.js";
import { THINK } from "../../reading/markers.js";
import { type Reading, readCompletion } from "../../reading/reading.js";
import { ANY_CLOSER } from "../../reading/sections.js";
import type { Generation, Prompt, Turn } from "../vocabulary.js";
import type { Sampler } from "./sampler.js";

/** The text of a turn in the completion that is scored. */
export function textInCompletion({ role, text, seam = "" }: Turn): string {
  return role === "user" ? seam : text;
}

/** The messages' text. It ends in the tag that the chat template opened, so that the reward knows of it. */
export function promptForReward({ messages, reasoningOpener }: Prompt): string {
  const text = messages.map(({ content }) => content).join("\n");
  return reasoningOpener ? `${text}\n${reasoningOpener}` : text;
}

/** An episode so far. It only ever grows by ids: nothing is rendered or encoded a second time. */
export class Transcript {
  constructor(
    readonly prompt: Prompt,
    readonly turns: readonly Turn[] = [],
  ) {}

  /** How many tokens follow the prompt. */
  get length(): number {
    return this.turns.reduce((total, { length }) => total + length, 0);
  }

  get tokenIds(): number[] {
    return this.turns.flatMap(({ tokenIds }) => tokenIds);
  }

  get mask(): number[] {
    return this.turns.flatMap(({ tokenIds, trained }) => tokenIds.map(() => Number(trained)));
  }

  /** The policy's turns, with the observations that stand within them. */
  get completion(): string {
    return this.turns.map(textInCompletion).join("");
  }

  /** What of the last turn stands outside the reasoning, which may have begun in an earlier one. */
  get lastReply(): string {
    const { completion, sections } = this.reading;
    const from = completion.length - (this.turns.at(-1)?.text.length ?? 0);
    const replies = sections.filter(({ kind, end }) => kind === "reply" && end > from);
    return replies.map(({ start, end }) => completion.slice(Math.max(start, from), end)).join("\n");
  }

  private get reading(): Reading {
    return readCompletion(this.completion, this.prompt.reasoningOpener);
  }

  private seamBefore({ role, final }: Observation): string | undefined {
    if (role !== "user" || final) return undefined;
    const awaited = this.reading.awaitedCloser;
    const closer = awaited === ANY_CLOSER ? THINK[1] : (awaited ?? "");
    return closer + (this.prompt.reasoningOpener ?? "");
  }

  /** Everything so far, as the prompt of the next turn. */
  get asPrompt(): Prompt {
    const messages = this.turns.map(({ role, text }) => ({
      role: role === "policy" ? "assistant" : "user",
      content: text,
    }));
    return { messages: [...this.prompt.messages, ...messages], tokenIds: [...this.prompt.tokenIds, ...this.tokenIds] };
  }

  withGeneration({ text, tokenIds, logprobs, length }: Omit<Generation, "truncated">, trained = true): Transcript {
    return new Transcript(this.prompt, [...this.turns, { role: "policy", text, tokenIds, logprobs, length, trained }]);
  }

  /** A final one is never read by the policy, so it takes no tokens. */
  withObservation(observation: Observation, sampler: Pick<Sampler, "encodeObservation">): Transcript {
    const { role, text, final } = observation;
    const { tokenIds, length } = final
      ? { tokenIds: [], length: 0 }
      : sampler.encodeObservation(observation, this.turns.at(-1)?.tokenIds.at(-1));
    return new Transcript(this.prompt, [
      ...this.turns,
      {
        role,
        text,
        tokenIds,
        length,
        logprobs: tokenIds.map(() => 0),
        trained: false,
        seam: this.seamBefore(observation),
      },
    ]);
  }
}
