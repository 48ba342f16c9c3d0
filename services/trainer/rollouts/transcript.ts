import type { Observation } from "../environments/environment.js";
import type { Prompt, Speaker, Speech } from "./speaker.js";

export interface Turn extends Omit<Speech, "truncated"> {
  role: "policy" | Observation["role"];
  /** False for observations, and for a trace's turns that are only context. */
  trained: boolean;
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
    return this.turns.map(({ role, text }) => (role === "user" ? "" : text)).join("");
  }

  /** Everything so far, as the prompt of the next turn. */
  get asPrompt(): Prompt {
    const messages = this.turns.map(({ role, text }) => ({
      role: role === "policy" ? "assistant" : "user",
      content: text,
    }));
    return { messages: [...this.prompt.messages, ...messages], tokenIds: [...this.prompt.tokenIds, ...this.tokenIds] };
  }

  withSpeech({ text, tokenIds, logprobs, length }: Omit<Speech, "truncated">, trained = true): Transcript {
    return new Transcript(this.prompt, [...this.turns, { role: "policy", text, tokenIds, logprobs, length, trained }]);
  }

  /** A final one is never read by the policy, so it takes no tokens. */
  withObservation(observation: Observation, speaker: Pick<Speaker, "encodeObservation">): Transcript {
    const { role, text, final } = observation;
    const { tokenIds, length } = final
      ? { tokenIds: [], length: 0 }
      : speaker.encodeObservation(observation, this.turns.at(-1)?.tokenIds.at(-1));
    return new Transcript(this.prompt, [
      ...this.turns,
      { role, text, tokenIds, length, logprobs: tokenIds.map(() => 0), trained: false },
    ]);
  }
}
