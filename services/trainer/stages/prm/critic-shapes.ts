export interface CriticSizes {
  /** Of the model whose states it reads. */
  hiddenSize: number;
  size: number;
}

/** What comes before each name in a checkpoint. */
export const CRITIC_SETS = ["critic/", "critic_first_moment/", "critic_second_moment/"];

export function criticShapes({ hiddenSize, size }: CriticSizes): Map<string, number[]> {
  return new Map([
    ...["query", "key", "value", "from_history"].map((name): [string, number[]] => [name, [size, hiddenSize]]),
    ...["output", "from_context"].map((name): [string, number[]] => [name, [size, size]]),
    ["gain", [size]],
    ["bias", [size]],
    ["to_value", [1, size]],
    ["offset", [1]],
  ]);
}
