import type { SampledToken } from "../../shared/model/engine.js";
import type { Tokenizer } from "../../shared/model/tokenizer.js";
import type { Dialect, Piece } from "./dialect.js";
import { Speller } from "./spelling.js";
import { GrowingText } from "./text.js";

/** Holds the tokens that a stream has yet to send, by choice, so a slow reader costs no more than a whole reply. */
export class PieceQueue {
  private unsent = new Map<number, SampledToken[]>();
  private readonly begun = new Map<number, { text: GrowingText; offset: number }>();
  private readonly speller: Speller;
  private wake = (): void => {};

  constructor(
    private readonly tokenizer: Tokenizer,
    private readonly fields: Dialect["fields"],
  ) {
    this.speller = new Speller(tokenizer, fields);
  }

  add(tokens: readonly SampledToken[]): void {
    for (const token of tokens) {
      const earlier = this.unsent.get(token.index);
      if (earlier) earlier.push(token);
      else this.unsent.set(token.index, [token]);
    }
    this.wake();
  }

  /** Yields what is new, until `work` has settled and nothing is left. */
  async *until(work: Promise<unknown>): AsyncGenerator<Piece[]> {
    let settled = false;
    void Promise.allSettled([work]).then(() => {
      settled = true;
      this.wake();
    });
    while (!settled || this.unsent.size > 0) {
      if (this.unsent.size === 0) await new Promise<void>((wake) => Object.assign(this, { wake }));
      const { unsent } = this;
      this.unsent = new Map();
      if (unsent.size > 0) yield [...unsent].map(([index, tokens]) => this.pieceOf(index, tokens));
    }
  }

  private pieceOf(index: number, tokens: readonly SampledToken[]): Piece {
    const isFirst = !this.begun.has(index);
    const { text, offset } = this.begun.get(index) ?? { text: new GrowingText(this.tokenizer, this.fields), offset: 0 };
    const tokenIds = tokens.map(({ tokenId }) => tokenId);
    const { ending } = tokens[tokens.length - 1];
    this.begun.set(index, {
      text,
      offset: tokenIds.reduce((length, id) => length + this.speller.text(id).length, offset),
    });
    return {
      index,
      isFirst,
      offset,
      ending,
      tokenIds,
      text: text.add(tokenIds, ending),
      logprobs: tokens.map(({ logprob }) => logprob),
      alternatives: tokens.map(({ alternatives }) => alternatives ?? []),
    };
  }
}
