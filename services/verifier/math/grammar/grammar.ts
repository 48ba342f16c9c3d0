/** The rules of the grammar that its other parts call, from the smallest to the largest. */
import type { Joiner, Node } from "../tree.js";
import type { Cursor } from "./cursor.js";

export interface Items {
  items: Node[];
  joiner: Joiner;
}

export interface Grammar {
  readonly cursor: Cursor;
  /** One token or group, as a LaTeX command takes. */
  argument(): Node;
  /** The same, but of a number only the first digit, as in `\frac12`. */
  digitOrGroup(): Node;
  /** What a function applies to: a bracket, or the factors up to the next function. */
  functionArgument(): Node;
  product(): Node;
  sum(): Node;
  /** One side of a relation. */
  side(): Node;
  relation(): Node;
  items(): Items;
}
