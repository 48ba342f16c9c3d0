/** Checks on the tokens that a request gives a model. */

import type { ModelDefinition } from "../model/definition.js";
import { RewardloopError } from "../util/errors.js";

/** Text longer than this for each position is refused unread, since tokenizing holds the event loop. */
const MAX_CHARACTERS_PER_POSITION = 32;

type Bounded = ModelDefinition & { cacheTokens?: number };

/** The longest sequence that the model takes. */
export function maxLength({ config, cacheTokens = Infinity }: Bounded): number {
  return Math.min(config.maxPositions, cacheTokens);
}

export function checkCharacters(model: ModelDefinition, field: string, text: string): void {
  const { maxPositions } = model.config;
  if (text.length > maxPositions * MAX_CHARACTERS_PER_POSITION) {
    throw new RewardloopError(
      "too_long",
      `${field} has ${text.length} characters, far beyond the model's ${maxPositions} positions; shorten it`,
    );
  }
}

export function encodeField(model: ModelDefinition, field: string, text: string, addSpecialTokens: boolean): number[] {
  checkCharacters(model, field, text);
  return model.tokenizer.encode(text, addSpecialTokens);
}

/** `maxTokens` is how many more the model will be asked to write. */
export function checkTokens(model: Bounded, field: string, tokenIds: readonly number[], maxTokens = 0): void {
  const { config } = model;
  if (tokenIds.length === 0) throw new RewardloopError("invalid_request", `${field} is empty; give at least one token`);
  if (tokenIds.length + maxTokens > maxLength(model)) {
    const [plus, remedy] = maxTokens > 0 ? [` and max_tokens is ${maxTokens}`, " or lower max_tokens"] : ["", ""];
    const limit =
      tokenIds.length + maxTokens > config.maxPositions
        ? `the model has ${config.maxPositions} positions; shorten it`
        : `the cache holds ${model.cacheTokens}; raise cache_mb, shorten it`;
    throw new RewardloopError("too_long", `${field} has ${tokenIds.length} tokens${plus}, but ${limit}${remedy}`);
  }
  const unknown = tokenIds.find((id) => id >= config.vocabSize);
  if (unknown !== undefined) {
    throw new RewardloopError(
      "invalid_request",
      `${field} holds token id ${unknown}, but the model's ids are below ${config.vocabSize}`,
    );
  }
}
