/** ℕ, ℤ, ℚ, ℝ and ℂ, and their parts, in signs or in words. */
import type { Node } from "../tree.js";
import { scriptText } from "./calls.js";
import type { Cursor } from "./cursor.js";
import { wordOf } from "./lexer.js";

const PART_BY_SCRIPT = new Map(
  Object.entries({ "+": ">0", ">0": ">0", "-": "<0", "<0": "<0", "≥0": "≥0", "≤0": "≤0", "≠0": "≠0", "*": "≠0" }),
);
const SET_BY_WORD = new Map(
  Object.entries({ natural: "ℕ", integer: "ℤ", integral: "ℤ", rational: "ℚ", real: "ℝ", complex: "ℂ" }),
);
const PART_BY_WORD = new Map(
  Object.entries({ positive: ">0", negative: "<0", nonnegative: "≥0", nonpositive: "≤0", nonzero: "≠0" }),
);
/** They say nothing of a variable's range. */
const ARBITRARY = /^(?:an?|any|some|arbitrary|fixed|constants?|numbers?|values?|of|parameters?)$/;

export function numberSet(base: string, part = ""): Node {
  // Only ℕ alone leaves it open whether 0 belongs.
  if (base === "ℕ" && part !== "") return { kind: "numberSet", name: part === "≥0" ? "ℤ≥0" : "ℤ>0" };
  return { kind: "numberSet", name: base + part };
}

/** Reads what follows the set's letter, as in `ℤ_{>0}` and `ℕ^*`. */
export function numberSetWithScript(cursor: Cursor, base: string): Node {
  const part = cursor.attempt(() => {
    if (!cursor.take("^", "_")) return undefined;
    const script = scriptText(cursor);
    if (base === "ℕ" && script === "0") return "≥0";
    if ("ℕℤ".includes(base) && script === "≥1") return ">0";
    const named = PART_BY_SCRIPT.get(script);
    return base === "ℕ" && named?.match(/[<≤]/) ? undefined : named;
  });
  return numberSet(base, part);
}

/** What words such as "positive integers" or "an arbitrary constant" say of a variable. */
export interface Range {
  set?: Node;
  parity?: string;
}

/** `undefined` if no such word is ahead. */
export function rangeInWords(cursor: Cursor): Range | undefined {
  const start = cursor.position;
  let base: string | undefined;
  let part: string | undefined;
  let parity: string | undefined;
  for (;;) {
    const isHyphenated = wordOf(cursor.peek()) === "non" && cursor.peek(1).text === "-";
    const afterHyphen = cursor.peek(2).text === "0" ? "zero" : wordOf(cursor.peek(2));
    const word = isHyphenated ? `non${afterHyphen}` : wordOf(cursor.peek());
    const set = SET_BY_WORD.get(word.replace(/s$/, ""));
    if (set && !base) base = set;
    else if (PART_BY_WORD.has(word) && !part) part = PART_BY_WORD.get(word);
    else if ((word === "odd" || word === "even") && !parity) parity = word;
    else if (!ARBITRARY.test(word)) break;
    cursor.position += isHyphenated ? 3 : 1;
  }
  if (cursor.position === start) return undefined;
  return { set: base || part ? numberSet(base ?? "ℝ", part) : undefined, parity };
}
