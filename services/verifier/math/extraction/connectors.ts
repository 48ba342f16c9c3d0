/** The words that stand between two answers. */
import { wordSet } from "../vocabulary/word-set.js";

/** They offer another answer. */
export const OFFERS = wordSet("or maybe perhaps possibly probably either else otherwise alternatively could might may");

/** They join two answers into one list, or offer a choice between them. */
export const CONNECTORS: ReadonlySet<string> = new Set([
  ...OFFERS,
  ...wordSet("and also it is can be as well the answer if not i think guess say"),
]);

/** They put another answer in the place of the first. */
export const CORRECTIONS = wordSet("actually rather instead wait sorry oops correction edit no");
