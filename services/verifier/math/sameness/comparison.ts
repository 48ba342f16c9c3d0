/** What the rules for each kind of answer need, to compare the parts that they hold. */
import type { Node } from "../tree.js";
import type { Scalars } from "../values/scalars.js";

export interface Tolerance {
  /** How many digits a decimal needs to match a value that it cannot write. */
  significantDigits: number;
  /** The same, for a gold answer. */
  goldDigits: number;
  /** What the question asks to have counted. */
  thingsAskedFor(): readonly string[];
}

export interface Comparison {
  readonly tolerance: Tolerance;
  readonly scalars: Scalars;
  same(gold: Node, answer: Node): boolean;
  inOrder(gold: readonly Node[] | undefined, answer: readonly Node[] | undefined): boolean;
  inAnyOrder(gold: readonly Node[], answer: readonly Node[]): boolean;
}
